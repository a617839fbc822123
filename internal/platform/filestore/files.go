package filestore

import (
	"context"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

const (
	configFile   = "meta.inf"
	checksumFile = "meta.sum"

	// purgedDir takes the place of the blocks' directory when the server removes
	// every record. If it is there and holds a block, the server was stopped halfway.
	purgedDir = "__new_msgs__"

	sectorSize = 512
)

// Files is a stream's directory at one moment. It holds the blocks open, so a
// server that is running may go on to append to them, replace or remove them.
type Files struct {
	Dir string
	// Config is the stream's configuration as JSON, or nil if that or its
	// checksum is missing or bad.
	Config []byte
	// Index is nil if there is no intact one.
	Index *Index

	name   string
	blocks []openBlock
}

type openBlock struct {
	number int
	file   *os.File
	size   int64
}

// Open opens the stream in dir, whose last element is the stream's name. A
// directory that is missing is like one that is empty.
func Open(dir string) (*Files, error) {
	f := &Files{Dir: dir, name: filepath.Base(dir)}
	config, configErr := readIfThere(f.ConfigPath())
	sum, sumErr := readIfThere(filepath.Join(dir, checksumFile))
	if err := errors.Join(configErr, sumErr); err != nil {
		return nil, err
	}
	if string(sum) == configChecksum(f.name, config) {
		f.Config = config
	}
	for {
		settled, err := f.openBlocks()
		if settled && err == nil {
			return f, nil
		}
		if f.Close(); err != nil {
			return nil, err
		}
	}
}

// readIfThere takes a file that the disk cannot read for one that is missing.
func readIfThere(path string) ([]byte, error) {
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrPermission) {
		return nil, err
	}
	return data, nil
}

func configChecksum(stream string, config []byte) string {
	return hex.EncodeToString(le.AppendUint64(nil, newChecksummer(stream).sum(config)))
}

// openBlocks reports false if a block came or went meanwhile.
func (f *Files) openBlocks() (settled bool, err error) {
	dir, numbers, err := f.list()
	if err != nil {
		return false, err
	}
	index, err := readIfThere(filepath.Join(dir, indexFile))
	if err != nil {
		return false, err
	}
	f.Index = parseIndex(f.name, index)
	var failed error
	for _, number := range numbers {
		if failed = f.openBlock(dir, number); failed != nil {
			break
		}
	}
	dirNow, numbersNow, err := f.list()
	if err != nil || dirNow != dir || !slices.Equal(numbers, numbersNow) {
		return false, err
	}
	return true, failed
}

func (f *Files) openBlock(dir string, number int) error {
	file, err := os.Open(filepath.Join(dir, filepath.Base(blockName(number))))
	if err != nil {
		return err
	}
	size, err := file.Seek(0, io.SeekEnd)
	f.blocks = append(f.blocks, openBlock{number, file, size})
	return err
}

// list returns the directory of the blocks, and their numbers in order.
func (f *Files) list() (dir string, numbers []int, err error) {
	for _, name := range []string{purgedDir, blocksDir} {
		dir = filepath.Join(f.Dir, name)
		entries, err := os.ReadDir(dir)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return "", nil, err
		}
		for _, entry := range entries {
			if number, ok := blockNumber(entry.Name()); ok {
				numbers = append(numbers, number)
			}
		}
		if len(numbers) > 0 {
			break
		}
	}
	slices.Sort(numbers)
	return dir, numbers, nil
}

// Close lets go of the blocks.
func (f *Files) Close() {
	for _, block := range f.blocks {
		_ = block.file.Close() // nothing was written
	}
	f.blocks = nil
}

// ConfigPath returns the file that holds the stream's configuration.
func (f *Files) ConfigPath() string { return filepath.Join(f.Dir, configFile) }

// Empty reports whether there is no block. A server always keeps one.
func (f *Files) Empty() bool { return len(f.blocks) == 0 }

// Records passes on every record that can be read, whether or not it has been
// removed since.
func (f *Files) Records(ctx context.Context, visit func(Record) error) error {
	return f.walk(ctx, func(_ *openBlock, p *piece) error {
		if !p.readable || p.removal {
			return nil
		}
		return visit(p.record())
	})
}

func (f *Files) walk(ctx context.Context, visit func(*openBlock, *piece) error) error {
	var buf []byte
	for i := range f.blocks {
		block := &f.blocks[i]
		if err := ctx.Err(); err != nil {
			return err
		}
		buf = block.read(buf)
		for p := range blockChecksummer(f.name, block.number).pieces(buf) {
			if err := visit(block, p); err != nil {
				return err
			}
		}
	}
	return nil
}

// read returns the block in buf, with zeros for the sectors that the disk
// cannot read. They then show as a flaw.
func (b *openBlock) read(buf []byte) []byte {
	buf = slices.Grow(buf[:0], int(b.size))[:b.size]
	for at := 0; at < len(buf); {
		n, err := b.file.ReadAt(buf[at:], int64(at))
		if at += n; errors.Is(err, io.EOF) {
			return buf[:at]
		} else if err != nil {
			end := min(len(buf), at-at%sectorSize+sectorSize)
			clear(buf[at:end])
			at = end
		}
	}
	return buf
}
