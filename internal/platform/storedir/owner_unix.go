//go:build unix

package storedir

import (
	"os"
	"syscall"
)

// giveToOwnerOf changes nothing unless the process is root, as no other may.
func giveToOwnerOf(path, dir string) error {
	info, err := os.Stat(dir)
	if err != nil || os.Geteuid() != 0 {
		return err
	}
	owner := info.Sys().(*syscall.Stat_t)
	return os.Lchown(path, int(owner.Uid), int(owner.Gid))
}
