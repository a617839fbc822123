package natsd

import (
	"bytes"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
)

// smallDisk returns a directory on a file system of 8 MiB. To mount it, the test
// runs again in a namespace of its own; the outer run gets "" and the verdict.
func smallDisk(t *testing.T) string {
	t.Helper()
	const inside = "NATSD_TEST_IN_NAMESPACE"
	if os.Getenv(inside) != "" {
		dir := t.TempDir()
		if err := syscall.Mount("tmpfs", dir, "tmpfs", 0, "size=8m"); err != nil {
			t.Skipf("cannot mount: %v", err)
		}
		t.Cleanup(func() { check(t, syscall.Unmount(dir, syscall.MNT_DETACH)) })
		return dir
	}

	var out bytes.Buffer
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), inside+"=1"), &out, &out
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNS,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
	}
	if err := cmd.Start(); err != nil {
		t.Skipf("cannot make a mount namespace: %v", err)
	}
	err := cmd.Wait()
	t.Log(out.String())
	check(t, err)
	if bytes.Contains(out.Bytes(), []byte("--- SKIP")) {
		t.SkipNow()
	}
	return ""
}

func TestServiceReturnsAfterAFullDisk(t *testing.T) {
	t.Parallel()
	for _, sync := range []config.Sync{config.SyncAlways, config.SyncInterval} {
		t.Run(string(sync), func(t *testing.T) {
			t.Parallel()
			if dir := smallDisk(t); dir != "" {
				fillAndFree(t, config.NATS{Dir: filepath.Join(dir, "data"), Sync: sync}, filepath.Join(dir, "filler"))
			}
		})
	}
}

func fillAndFree(t *testing.T, cfg config.NATS, filler string) {
	t.Helper()
	s := open(t, cfg)
	js := withStreams(t, s)
	record := bytes.Repeat([]byte("page "), 2000)
	var acknowledged []uint64
	publish := func() bool {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		ack, err := js.Publish(ctx, event, record)
		if err == nil {
			acknowledged = append(acknowledged, ack.Sequence)
		}
		return err == nil
	}
	check(t, s.Room())

	check(t, os.WriteFile(filler, make([]byte, 7500<<10), 0o600))
	eventually(t, "new messages are refused", func() bool { return s.Room() != nil })
	if !publish() {
		t.Fatal("the reserve takes no outcome")
	}
	eventually(t, "a write fails", func() bool { return !publish() })
	eventually(t, "the server waits for its disk", func() bool { return s.embedded.current.Load() == nil })

	check(t, os.Remove(filler))
	eventually(t, "service returns", func() bool { return s.Room() == nil && publish() })
	stream, err := js.Stream(t.Context(), bus.Stream)
	check(t, err)
	for _, sequence := range acknowledged {
		if msg, err := stream.GetMsg(t.Context(), sequence); err != nil || !bytes.Equal(msg.Data, record) {
			t.Errorf("acknowledged record %d is lost or changed: %v", sequence, err)
		}
	}
	if n := stored(t, js, bus.Stream); n != uint64(1+len(acknowledged)) {
		t.Errorf("%d records, want the first and the %d acknowledged", n, len(acknowledged))
	}
}
