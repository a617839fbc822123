//go:build !linux

package kannel

import (
	"errors"
	"syscall"
)

// Isolate fails: only Linux has network namespaces.
func Isolate(func() int) (int, error) {
	return 1, errors.New("kannel: network namespaces need Linux")
}

func isolated() bool { return false }

func dieWithParent() *syscall.SysProcAttr { return nil }
