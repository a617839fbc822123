package kannel

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"slices"
	"syscall"

	"golang.org/x/sys/unix"
)

// outerVariable gives the second run of a program the namespace of the first.
const outerVariable = "PAGEBRIDGE_OUTER_NETNS"

// Isolate calls run in a new network namespace that has only loopback, and
// returns the exit code. It does so by running the program again with the same
// arguments, so call it first in main or TestMain and exit with what it returns.
// A user who is not root gets a user namespace as well.
func Isolate(run func() int) (int, error) {
	if os.Getenv(outerVariable) == "" {
		return runAgain()
	}
	if !isolated() {
		return 1, ErrNotIsolated
	}
	if err := raiseLoopback(); err != nil {
		return 1, fmt.Errorf("kannel: bringing loopback up: %w", err)
	}
	return run(), nil
}

func runAgain() (int, error) {
	outer, err := namespace()
	if err != nil {
		return 1, fmt.Errorf("kannel: %w", err)
	}
	program, err := os.Executable()
	if err != nil {
		return 1, fmt.Errorf("kannel: %w", err)
	}
	cmd := exec.Command(program, os.Args[1:]...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	cmd.Env = append(os.Environ(), outerVariable+"="+outer)
	cmd.SysProcAttr = dieWithParent()
	cmd.SysProcAttr.Cloneflags = syscall.CLONE_NEWNET
	if os.Geteuid() != 0 {
		cmd.SysProcAttr.Cloneflags |= syscall.CLONE_NEWUSER
		cmd.SysProcAttr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}}
		cmd.SysProcAttr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}}
	}
	err = cmd.Run()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.Exited() {
		return exit.ExitCode(), nil
	}
	if err != nil {
		return 1, fmt.Errorf("kannel: running in a network namespace: %w", err)
	}
	return 0, nil
}

// isolated reports whether this is the second run of [Isolate], in a namespace
// that nothing outside can reach.
func isolated() bool {
	outer := os.Getenv(outerVariable)
	if own, err := namespace(); err != nil || outer == "" || own == outer {
		return false
	}
	interfaces, err := net.Interfaces()
	return err == nil && !slices.ContainsFunc(interfaces, func(i net.Interface) bool {
		return i.Flags&(net.FlagUp|net.FlagLoopback) == net.FlagUp
	})
}

func namespace() (string, error) { return os.Readlink("/proc/self/ns/net") }

func raiseLoopback() error {
	socket, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(socket)
	request, err := unix.NewIfreq("lo")
	if err != nil {
		return err
	}
	request.SetUint16(unix.IFF_UP)
	return unix.IoctlIfreq(socket, unix.SIOCSIFFLAGS, request)
}

func dieWithParent() *syscall.SysProcAttr { return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }
