package storedir

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/pagebridge/pagebridge/internal/platform/filestore"
	"github.com/pagebridge/pagebridge/internal/platform/stream"
)

// originalFile, in a store that is ready, names the directory for the old one.
const originalFile = "original"

// Stage returns an empty directory in which to make a new store for dir, which
// must be locked. The caller removes it if it does not get as far as [Commit].
func Stage(dir string) (string, error) {
	staging := filepath.Join(dir, stagingDir)
	if Pending(dir) {
		return "", errors.New("an earlier repair or restore is still to be finished: run bridge store repair")
	}
	if err := errors.Join(os.RemoveAll(staging), os.RemoveAll(filepath.Join(dir, readyDir))); err != nil {
		return "", err
	}
	return staging, os.Mkdir(staging, 0o700)
}

// WriteStream makes a stream in a staging directory, with the blocks that write puts.
func WriteStream(staging string, s stream.Config, write func(filestore.Put) error) error {
	put := func(name string, data []byte) error {
		path := filepath.Join(StreamDir(staging, s), filepath.FromSlash(name))
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			return err
		}
		return os.WriteFile(path, data, 0o600)
	}
	config, err := json.Marshal(s.JetStream())
	if err == nil {
		err = filestore.WriteConfig(s.Name, config, put)
	}
	if err != nil {
		return err
	}
	return write(put)
}

// Commit makes the staged store the one in dir. What was there goes to the
// subdirectory original, or is removed if that is empty.
func Commit(dir, original string) error {
	staging := filepath.Join(dir, stagingDir)
	err := os.WriteFile(filepath.Join(staging, originalFile), []byte(original), 0o600)
	if err == nil {
		err = Settle(staging, dir)
	}
	if err == nil {
		err = errors.Join(giveToOwnerOf(filepath.Join(dir, lockFile), dir), Rename(staging, filepath.Join(dir, readyDir)))
	}
	if err != nil {
		return err
	}
	return Install(dir)
}

// Pending reports whether a new store waits for [Install].
func Pending(dir string) bool { return exists(filepath.Join(dir, readyDir, originalFile)) }

// Install finishes a [Commit]. It can be repeated, however far it had come.
func Install(dir string) error {
	ready := filepath.Join(dir, readyDir)
	original, err := os.ReadFile(filepath.Join(ready, originalFile))
	if err != nil {
		return err
	}
	aside := filepath.Join(ready, "old")
	if len(original) > 0 {
		aside = filepath.Join(dir, string(original))
	}
	if err := errors.Join(os.MkdirAll(aside, 0o700), giveToOwnerOf(aside, dir)); err != nil {
		return err
	}
	for _, name := range []string{witnessFile, spareDir, serverDir} {
		from, to := filepath.Join(ready, name), filepath.Join(dir, name)
		if !exists(from) {
			continue
		}
		if err := Rename(to, filepath.Join(aside, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		if err := Rename(from, to); err != nil {
			return err
		}
	}
	return errors.Join(os.RemoveAll(ready), syncPath(dir))
}

// Settle forces a file or a tree to disk, and gives it to the owner of dir: an
// operator who is root must not leave files that the gateway cannot open.
func Settle(root, dir string) error {
	return filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		return errors.Join(giveToOwnerOf(path, dir), syncPath(path))
	})
}

// Rename renames a file or a directory so that it lasts over a power loss.
func Rename(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return err
	}
	return syncPath(filepath.Dir(to))
}

func syncPath(path string) error {
	flag := os.O_RDONLY
	if runtime.GOOS == "windows" {
		// Windows forces only a file that is open for writing, and no directory.
		if info, err := os.Stat(path); err != nil || info.IsDir() {
			return err
		}
		flag = os.O_WRONLY
	}
	file, err := os.OpenFile(path, flag, 0)
	if err != nil {
		return err
	}
	if err := errors.Join(file.Sync(), file.Close()); err != nil {
		return fmt.Errorf("force to disk: %w", err)
	}
	return nil
}

func writeSynced(path string, data []byte) error {
	if err := os.WriteFile(path, data, 0o600); err != nil {
		return err
	}
	return syncPath(path)
}
