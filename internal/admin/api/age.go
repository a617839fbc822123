package api

import (
	"fmt"
	"time"
)

// Age gives a length of time as the console and the commands show it.
func Age(d time.Duration) string {
	s := int(max(d, 0).Seconds())
	switch {
	case s < 60:
		return fmt.Sprintf("%ds", s)
	case s < 3600:
		return fmt.Sprintf("%dm %ds", s/60, s%60)
	case s < 86400:
		return fmt.Sprintf("%dh %dm", s/3600, s%3600/60)
	default:
		return fmt.Sprintf("%dd %dh", s/86400, s%86400/3600)
	}
}

// Seconds gives a time to delivery, or "" if there is none.
func Seconds(seconds *float64) string {
	switch {
	case seconds == nil:
		return ""
	case *seconds < 1:
		return fmt.Sprintf("%.0fms", *seconds*1000)
	case *seconds < 60:
		return fmt.Sprintf("%.1fs", *seconds)
	default:
		return Age(time.Duration(*seconds * float64(time.Second)))
	}
}
