package main

import (
	"bytes"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// rates are the results of the rounds of one measurement, each a second.
type rates []float64

func (r rates) median() float64 { return slices.Sorted(slices.Values(r))[len(r)/2] }

func (r rates) String() string {
	return fmt.Sprintf("%.0f/s (%.0f to %.0f)", r.median(), slices.Min(r), slices.Max(r))
}

// delays are the times that single pages took.
type delays []time.Duration

func (d delays) String() string {
	sorted := slices.Sorted(slices.Values(d))
	at := func(percent int) time.Duration { return sorted[(len(d)*percent+99)/100-1].Round(10 * time.Microsecond) }
	return fmt.Sprintf("p50 %v, p99 %v, slowest %v, of %d", at(50), at(99), at(100), len(d))
}

var peakRSS = regexp.MustCompile(`VmHWM:\s*(\d+) kB`)

// peakMemory returns the sum of the processes' peak resident sets.
func peakMemory(pids ...int) string {
	total := 0
	for _, pid := range pids {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
		match := peakRSS.FindSubmatch(status)
		if match == nil {
			return "not known"
		}
		kB, _ := strconv.Atoi(string(match[1]))
		total += kB
	}
	return fmt.Sprintf("%.0f MB", float64(total)*1024/1e6)
}

// cost returns what the processes have used on the way to a number of pages.
func cost(pages int, pids ...int) string {
	var used time.Duration
	for _, pid := range pids {
		spent, known := processorTime(pid)
		if !known {
			return "not known"
		}
		used += spent
	}
	return fmt.Sprintf("%s and %v of CPU a page", peakMemory(pids...), (used / time.Duration(pages)).Round(time.Microsecond))
}

// processorTime returns what a process has used since its start.
func processorTime(pid int) (_ time.Duration, known bool) {
	const tick = 10 * time.Millisecond // USER_HZ, which is the same on every Linux
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))
	if len(fields) < 13 {
		return 0, false
	}
	user, _ := strconv.Atoi(fields[11])
	system, _ := strconv.Atoi(fields[12])
	return time.Duration(user+system) * tick, true
}
