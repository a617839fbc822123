//go:build !linux && !darwin && !freebsd

package natsd

import "errors"

// DiskSpace cannot be measured on this system.
func DiskSpace(string) (free, total int64, err error) { return 0, 0, errors.ErrUnsupported }
