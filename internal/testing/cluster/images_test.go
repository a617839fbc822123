//go:build cluster

package cluster

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/internal/testing/must"
)

// buildStandIns makes images that take the place of the public ones, and returns
// the variables that tell the compose files of them.
func buildStandIns(t *testing.T) []string {
	t.Helper()
	name, dir := uniqueName(), t.TempDir()
	userCache, err := os.UserCacheDir()
	must.Succeed(t, err)
	cache := filepath.Join(userCache, "pagebridge-cluster-test")
	t.Cleanup(func() { removeImages(t, name) })

	// The flags are those of the Dockerfile, whose build then finds most of its
	// packages in the cache.
	must.Succeed(t, os.MkdirAll(filepath.Join(dir, "nats"), 0o755))
	run(t, []string{"CGO_ENABLED=0", "GOCACHE=" + cache},
		"go", "build", "-trimpath", "-o", filepath.Join(dir, "nats", "nats-server"), "github.com/nats-io/nats-server/v2")
	importImage(t, name, "nats", []string{"-C", filepath.Join(dir, "nats"), "."}, `ENTRYPOINT ["/nats-server"]`)

	must.Succeed(t, os.MkdirAll(filepath.Join(dir, "base", "tmp"), 0o755))
	base := []string{"-C", filepath.Join(dir, "base"), "."}
	importImage(t, name, "base", base, "ENV PATH=/usr/local/bin")

	// Go and the cache keep their paths, and the modules come from a proxy on disk.
	goroot := run(t, nil, "go", "env", "GOROOT")
	downloads := filepath.Join(run(t, nil, "go", "env", "GOMODCACHE"), "cache", "download")
	importImage(t, name, "go", append(append(base, goroot, cache), moduleFiles(t, downloads)...),
		"ENV PATH="+filepath.Join(goroot, "bin"), "ENV GOROOT="+goroot, "ENV GOCACHE="+cache,
		"ENV GOPATH=/go", "ENV GOPROXY=file://"+downloads)

	return []string{
		"NATS_IMAGE=" + name + ":nats", "BASE_IMAGE=" + name + ":base", "GO_IMAGE=" + name + ":go",
		"PAGEBRIDGE_IMAGE=" + name + ":bridge",
	}
}

// moduleFiles returns what the module cache holds of the modules in go.sum.
func moduleFiles(t *testing.T, downloads string) (files []string) {
	t.Helper()
	run(t, nil, "go", "list", "-deps", "./cmd/bridge") // fetches what is missing
	sums, err := os.ReadFile(filepath.Join(root, "go.sum"))
	must.Succeed(t, err)
	for line := range strings.Lines(string(sums)) {
		fields := strings.Fields(line)
		version, isMod := strings.CutSuffix(fields[1], "/go.mod")
		file := filepath.Join(downloads, escapeModule(fields[0]), "@v", version+".zip")
		if isMod {
			file = strings.TrimSuffix(file, ".zip") + ".mod"
		}
		if _, err := os.Stat(file); err == nil {
			files = append(files, file)
		}
	}
	return files
}

// escapeModule spells a module's path as the cache does: "A" is "!a".
func escapeModule(path string) string {
	var b strings.Builder
	for _, r := range path {
		if 'A' <= r && r <= 'Z' {
			b.WriteByte('!')
		}
		b.WriteRune(r)
	}
	return strings.ToLower(b.String())
}

// importImage makes an image of the files that some arguments of tar name. Its
// label is inherited by whatever is built on it.
func importImage(t *testing.T, name, tag string, files []string, changes ...string) {
	t.Helper()
	archive := filepath.Join(t.TempDir(), "image.tar")
	run(t, nil, append([]string{"tar", "--create", "--dereference", "--file", archive}, files...)...)
	args := []string{"import", "--change", "LABEL " + name + "=yes"}
	for _, change := range changes {
		args = append(args, "--change", change)
	}
	docker(t, append(args, archive, name+":"+tag)...)
	must.Succeed(t, os.Remove(archive))
}

// removeImages removes the images with this run's label, and the containers that
// a failed build has left of them.
func removeImages(t *testing.T, name string) {
	t.Helper()
	list := func(kind string) []string {
		return strings.Fields(docker(t, kind, "ls", "--all", "--quiet", "--filter", "label="+name))
	}
	for _, id := range list("container") {
		docker(t, "container", "rm", "--force", id)
	}
	// An image goes only after those built on it, and may take its parents along.
	for range 3 {
		if ids := list("image"); len(ids) > 0 {
			_, _ = try(nil, append([]string{"docker", "image", "rm", "--force"}, ids...)...)
		}
	}
	if left := list("image"); len(left) > 0 {
		t.Errorf("images are left: %s", left)
	}
}
