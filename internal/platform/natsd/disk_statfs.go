//go:build linux || darwin || freebsd

package natsd

import "syscall"

// DiskSpace returns the bytes that an unprivileged process may still write to
// the file system of dir, and its size.
func DiskSpace(dir string) (free, total int64, err error) {
	var fs syscall.Statfs_t
	if err := syscall.Statfs(dir, &fs); err != nil {
		return 0, 0, err
	}
	block := int64(fs.Bsize) //nolint:unconvert // Its type differs between systems.
	return int64(fs.Bavail) * block, int64(fs.Blocks) * block, nil
}
