package natsd

import (
	"errors"
	"os"
	"syscall"
)

// allocate makes a file take up size bytes of the disk.
func allocate(file *os.File, size int64) error {
	err := syscall.Fallocate(int(file.Fd()), 0, 0, size)
	if errors.Is(err, errors.ErrUnsupported) {
		return fill(file, size)
	}
	return err
}
