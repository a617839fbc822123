package disktest

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/pagebridge/pagebridge/internal/testing/must"
)

// inNamespace reports whether this is the run of the test that may mount. The
// outer run gets false, and the inner run's verdict.
func inNamespace(t *testing.T) bool {
	t.Helper()
	const inside = "DISKTEST_IN_NAMESPACE"
	if os.Getenv(inside) != "" {
		return true
	}
	var out bytes.Buffer
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), inside+"=1"), &out, &out
	cmd.SysProcAttr = &syscall.SysProcAttr{Unshareflags: syscall.CLONE_NEWNS}
	if os.Getuid() != 0 {
		cmd.SysProcAttr.Cloneflags = syscall.CLONE_NEWUSER
		cmd.SysProcAttr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}}
		cmd.SysProcAttr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}}
	}
	if err := cmd.Start(); err != nil {
		t.Skipf("cannot make a mount namespace: %v", err)
	}
	err := cmd.Wait()
	t.Log(out.String())
	must.Succeed(t, err)
	if bytes.Contains(out.Bytes(), []byte("--- SKIP")) {
		t.SkipNow()
	}
	return false
}

// Small runs a test on a directory whose file system has that many bytes.
func Small(t *testing.T, size int, test func(dir string)) {
	t.Helper()
	if !inNamespace(t) {
		return
	}
	dir := t.TempDir()
	if err := syscall.Mount("tmpfs", dir, "tmpfs", 0, "size="+strconv.Itoa(size)); err != nil {
		t.Skipf("cannot mount a tmpfs: %v", err)
	}
	t.Cleanup(func() { must.Succeed(t, syscall.Unmount(dir, syscall.MNT_DETACH)) })
	test(dir)
}

// Fill takes all the room that is left on a disk of [Small] at this moment, as a
// file at path. It does not take what is freed in answer to that.
func Fill(t *testing.T, path string) {
	t.Helper()
	file, err := os.Create(path)
	must.Succeed(t, err)
	defer file.Close()
	for err = syscall.ENOSPC; errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EINTR); { // others may write meanwhile
		var fs syscall.Statfs_t
		must.Succeed(t, syscall.Statfs(path, &fs))
		free := int64(fs.Bavail) * int64(fs.Bsize) //nolint:unconvert // Its type differs between processors.
		if fs.Type != unix.TMPFS_MAGIC || free > 256<<20 {
			t.Fatalf("%s is not on a small scratch disk", path)
		}
		if free == 0 {
			return
		}
		err = syscall.Fallocate(int(file.Fd()), 0, 0, free)
	}
	must.Succeed(t, err)
}

// Image is an ext4 file system in a scratch file.
type Image struct {
	// Dir is where it is mounted.
	Dir  string
	t    *testing.T
	file string
}

// OnImage runs a test on a new image. It takes root, and a loop device.
func OnImage(t *testing.T, size int64, test func(*Image)) {
	t.Helper()
	if !inNamespace(t) {
		return
	}
	im := &Image{t: t, Dir: t.TempDir(), file: filepath.Join(t.TempDir(), "disk.img")}
	must.Succeed(t, errors.Join(os.WriteFile(im.file, nil, 0o600), os.Truncate(im.file, size)))
	if out, err := exec.CommandContext(t.Context(), "mkfs.ext4", "-q", "-b", "4096", im.file).CombinedOutput(); err != nil {
		t.Skipf("cannot make a file system image: %v: %s", err, out)
	}
	if out, err := im.mount(); err != nil {
		t.Skipf("cannot mount a file system image, which takes root and a loop device: %v: %s", err, out)
	}
	t.Cleanup(func() { must.Succeed(t, syscall.Unmount(im.Dir, syscall.MNT_DETACH)) })
	test(im)
}

func (im *Image) mount() ([]byte, error) {
	return exec.CommandContext(im.t.Context(), "mount", "-o", "loop", im.file, im.Dir).CombinedOutput()
}

// CutPower stops the file system at once. It loses whatever was not forced to
// disk, and fails every call until [Image.Remount].
func (im *Image) CutPower() {
	im.t.Helper()
	const (
		shutdown   = 0x8004587d // EXT4_IOC_SHUTDOWN
		noLogFlush = 2
	)
	dir, err := os.Open(im.Dir)
	must.Succeed(im.t, err)
	defer dir.Close()
	var own, outer unix.Stat_t
	must.Succeed(im.t, errors.Join(unix.Fstat(int(dir.Fd()), &own), unix.Stat(filepath.Dir(im.Dir), &outer)))
	if own.Dev == outer.Dev {
		im.t.Fatal("the image is not mounted")
	}
	must.Succeed(im.t, unix.IoctlSetPointerInt(int(dir.Fd()), shutdown, noLogFlush))
}

// Remount brings the file system back. No process may be using it.
func (im *Image) Remount() {
	im.t.Helper()
	must.Succeed(im.t, syscall.Unmount(im.Dir, 0))
	if out, err := im.mount(); err != nil {
		im.t.Fatalf("mount: %v: %s", err, out)
	}
}
