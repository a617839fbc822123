package history

import (
	"context"
	"crypto/rand"
	"database/sql"
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// File is the name of the database within its directory.
const File = "history.db"

// schemaVersion changes with the meaning of a table.
const schemaVersion = 1

// maxConnections is one writer, and the searches that run at once.
const maxConnections = 5

//go:embed schema.sql
var schema string

// database is an open SQLite database. Only the history's own goroutine writes.
type database struct {
	readers *sql.DB
	writer  *sql.Conn
}

// open opens the database in a directory, or one in memory if that is empty.
func open(ctx context.Context, dir string) (*database, error) {
	source := "file:/" + rand.Text() + "?vfs=memdb&_pragma=busy_timeout(5000)"
	if dir != "" {
		path := filepath.Join(dir, File)
		if err := createPrivately(path); err != nil {
			return nil, err
		}
		source = fileSource(path)
	}
	readers, err := sql.Open("sqlite", source)
	if err != nil {
		return nil, err
	}
	readers.SetMaxOpenConns(maxConnections)
	db := &database{readers: readers}
	if db.writer, err = readers.Conn(ctx); err == nil {
		err = db.prepare(ctx)
	}
	if err != nil {
		db.close()
		return nil, fmt.Errorf("open the history: %w", err)
	}
	return db, nil
}

func fileSource(path string) string {
	return "file:" + (&url.URL{Path: filepath.ToSlash(path)}).EscapedPath() + "?mode=rw&_pragma=busy_timeout(5000)"
}

// createPrivately makes an empty file unless there is one. SQLite would let
// everyone read it, and gives its other files the mode of this one.
func createPrivately(path string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	f, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return nil
	}
	if err != nil {
		return err
	}
	return f.Close()
}

func (db *database) prepare(ctx context.Context) error {
	var version int
	if err := db.writer.QueryRowContext(ctx, "PRAGMA user_version").Scan(&version); err != nil {
		return err
	}
	if version > schemaVersion {
		return errors.New("it was written by a newer release")
	}
	// A power cut may lose the last writes, which the log then supplies again.
	// What is deleted is overwritten, and its room goes back to the disk.
	_, err := db.writer.ExecContext(ctx, `PRAGMA auto_vacuum = incremental; PRAGMA journal_mode = wal; PRAGMA synchronous = normal;
		PRAGMA journal_size_limit = 8388608; PRAGMA secure_delete = on; PRAGMA temp_store = memory; PRAGMA cache_size = -4096`)
	if err != nil || version == schemaVersion {
		return err
	}
	return db.write(ctx, func(tx *transaction) { tx.exec(fmt.Sprintf("%s; PRAGMA user_version = %d", schema, schemaVersion)) })
}

// checkpoint empties the write-ahead file, which still holds what has been deleted.
func (db *database) checkpoint(ctx context.Context) error {
	_, err := db.writer.ExecContext(ctx, "PRAGMA wal_checkpoint(truncate)")
	return err
}

func (db *database) close() {
	if db.writer != nil {
		_ = db.writer.Close()
	}
	_ = db.readers.Close() // what was not written is read from the log again
}

// transaction keeps its first error, after which it does nothing.
type transaction struct {
	tx         *sql.Tx
	statements map[string]*sql.Stmt
	err        error
}

// write makes all of a change or none of it.
func (db *database) write(ctx context.Context, change func(*transaction)) error {
	tx, err := db.writer.BeginTx(context.WithoutCancel(ctx), nil)
	if err != nil {
		return err
	}
	t := &transaction{tx: tx, statements: map[string]*sql.Stmt{}}
	if change(t); t.err != nil {
		_ = tx.Rollback() // SQLite may have done so itself
		return t.err
	}
	return tx.Commit()
}

func (t *transaction) statement(query string) *sql.Stmt {
	if t.err == nil && t.statements[query] == nil {
		t.statements[query], t.err = t.tx.Prepare(query)
	}
	return t.statements[query]
}

// exec returns the number of rows that a statement changed.
func (t *transaction) exec(query string, args ...any) (changed int64) {
	if statement := t.statement(query); t.err == nil {
		var result sql.Result
		if result, t.err = statement.Exec(args...); t.err == nil {
			changed, t.err = result.RowsAffected()
		}
	}
	return changed
}

// number returns the one value that a statement gives.
func (t *transaction) number(query string, args ...any) (n int64) {
	if statement := t.statement(query); t.err == nil {
		t.err = statement.QueryRow(args...).Scan(&n)
	}
	return n
}

// collect runs a query, and reads each row into the fields that columns names.
func collect[T any](ctx context.Context, db *database, columns func(*T) []any, query string, args ...any) ([]T, error) {
	rows, err := db.readers.QueryContext(ctx, query, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var (
		all  []T
		item T
	)
	for fields := columns(&item); rows.Next(); {
		if err := rows.Scan(fields...); err != nil {
			return nil, err
		}
		all = append(all, item)
	}
	return all, rows.Err()
}

// alone is for [collect], where a row has one column.
func alone[T any](value *T) []any { return []any{value} }

// damaged reports whether an error means that the file cannot be trusted.
func damaged(err error) bool {
	const primary = 0xff // the rest of a code only refines it
	e, ok := errors.AsType[*sqlite.Error](err)
	return errors.Is(err, errDamaged) || ok && (e.Code()&primary == sqlite3.SQLITE_CORRUPT || e.Code()&primary == sqlite3.SQLITE_NOTADB)
}

var errDamaged = errors.New("a search found it damaged")

// discard removes a damaged database. One that holds more than the log does is
// kept under another name, for whoever wants to salvage it.
func discard(dir string, keep bool) error {
	if dir == "" {
		return nil
	}
	path := filepath.Join(dir, File)
	if keep {
		if err := os.Rename(path, path+".damaged"); err != nil {
			return err
		}
	}
	return errors.Join(os.RemoveAll(path+"-wal"), os.RemoveAll(path+"-shm"), os.RemoveAll(path))
}

// Copy writes a consistent copy of the database in dir to a new file. A gateway
// may be using the database meanwhile.
func Copy(ctx context.Context, dir, target string) error {
	db, err := sql.Open("sqlite", fileSource(filepath.Join(dir, File)))
	if err != nil {
		return err
	}
	defer db.Close()
	if err = createPrivately(target); err == nil {
		_, err = db.ExecContext(ctx, "VACUUM INTO ?", target)
	}
	return err
}
