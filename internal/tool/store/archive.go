package store

import (
	"archive/tar"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/klauspost/compress/gzip"

	"github.com/pagebridge/pagebridge/internal/platform/filestore"
	"github.com/pagebridge/pagebridge/internal/platform/storedir"
)

// A backup is a tar file in gzip, with these entries. The first
// two kinds are blocks, in which each record has a checksum of its own.
const (
	logDir       = "log/"
	registersDir = "registers/"
	extrasDir    = "extras/"
	manifestFile = "manifest.json"

	// maxBlock bounds what a file that is no backup can make a restore allocate.
	maxBlock = 64 << 20
)

type manifest struct {
	Format  int       `json:"format"`
	Time    time.Time `json:"time"`
	Records uint64    `json:"records"`
	LastSeq uint64    `json:"last_seq"`
}

// archiveWriter writes a backup.
type archiveWriter struct {
	file *os.File
	zip  *gzip.Writer
	tar  *tar.Writer
}

func newArchiveWriter(file *os.File) *archiveWriter {
	zip, _ := gzip.NewWriterLevel(file, gzip.BestSpeed) // it fails only for a bad level
	return &archiveWriter{file, zip, tar.NewWriter(zip)}
}

// into returns a function that adds files under a directory.
func (w *archiveWriter) into(dir string) filestore.Put {
	return func(name string, data []byte) error {
		// One long wait for the disk at the end would hold up the gateway's writes.
		return errors.Join(putInTar(w.tar, dir+name, data), w.file.Sync())
	}
}

func putInTar(w *tar.Writer, name string, data []byte) error {
	if err := w.WriteHeader(tarHeader(name, int64(len(data)))); err != nil {
		return err
	}
	_, err := w.Write(data)
	return err
}

func tarHeader(name string, size int64) *tar.Header {
	return &tar.Header{Typeflag: tar.TypeReg, Name: name, Size: size, Mode: 0o600, ModTime: time.Now()}
}

func (w *archiveWriter) addFile(name, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err == nil {
		err = w.tar.WriteHeader(tarHeader(name, info.Size()))
	}
	if err == nil {
		_, err = io.Copy(w.tar, file)
	}
	return err
}

func (w *archiveWriter) finish(m manifest) error {
	data, err := json.Marshal(m)
	if err != nil {
		return err
	}
	return errors.Join(putInTar(w.tar, manifestFile, data), w.tar.Close(), w.zip.Close(), w.file.Sync())
}

// archiveReader reads a backup from end to end. Either function may be nil.
type archiveReader struct {
	record func(filestore.Record) error
	extra  func(name string, content io.Reader) error

	manifest  manifest
	registers storedir.Registers
	records   uint64
}

// read returns an error unless the backup is whole.
func (a *archiveReader) read(ctx context.Context, file *os.File) error {
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return err
	}
	zip, err := gzip.NewReader(file)
	if err != nil {
		return fmt.Errorf("it was not made by bridge store backup: %w", err)
	}
	a.registers = storedir.Registers{}
	entries := tar.NewReader(zip)
	for err == nil {
		var header *tar.Header
		if header, err = entries.Next(); err == nil {
			err = errors.Join(ctx.Err(), a.readEntry(header, entries))
		} else if errors.Is(err, io.EOF) {
			// The checksum of the whole comes after the last entry.
			if _, err = io.Copy(io.Discard, zip); err == nil {
				return a.check()
			}
		}
	}
	return err
}

func (a *archiveReader) readEntry(header *tar.Header, content io.Reader) error {
	if name, is := strings.CutPrefix(header.Name, extrasDir); is {
		if a.extra == nil {
			return nil
		}
		return a.extra(name, content)
	}
	data := make([]byte, min(header.Size, maxBlock))
	if _, err := io.ReadFull(content, data); err != nil {
		return err
	}
	switch {
	case strings.HasPrefix(header.Name, logDir):
		return filestore.ReadBlock(storedir.Log.Name, header.Name, data, func(r filestore.Record) error {
			if a.records++; a.record == nil {
				return nil
			}
			return a.record(r)
		})
	case strings.HasPrefix(header.Name, registersDir):
		return filestore.ReadBlock(storedir.Meta.Name, header.Name, data, func(r filestore.Record) error {
			a.registers.Keep(r)
			return nil
		})
	case header.Name == manifestFile:
		return json.Unmarshal(data, &a.manifest)
	}
	return fmt.Errorf("it was not made by bridge store backup: it holds %q", header.Name)
}

func (a *archiveReader) check() error {
	switch m := a.manifest; {
	case m.Format == 0:
		return errors.New("it has no manifest")
	case m.Records != a.records:
		return fmt.Errorf("it has %d records of %d", a.records, m.Records)
	case a.registers[storedir.KeyRegister].Seq == 0:
		return errors.New("it lacks the store's key")
	}
	return storedir.CheckFormat(a.manifest.Format)
}
