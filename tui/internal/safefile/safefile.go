// Package safefile writes files whole or not at all.
package safefile

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// ErrExists is returned for a file that is there and may not be replaced.
var ErrExists = errors.New("it exists already")

// Check reports early what would stop Write, so that no work is wasted.
func Check(path string, replace bool) error {
	info, err := os.Stat(path)
	switch {
	case err == nil && info.IsDir():
		return fmt.Errorf("%s is a folder: name a file", path)
	case err == nil && !replace:
		return fmt.Errorf("%s: %w", path, ErrExists)
	}
	if folder, err := os.Stat(filepath.Dir(path)); err != nil || !folder.IsDir() {
		return fmt.Errorf("%s: the folder %s does not exist: make it first", path, filepath.Dir(path))
	}
	return nil
}

// Write fills a temporary file beside path, puts it on disk, and only then gives it the name.
func Write(path string, replace bool, fill func(io.Writer) error) error {
	if err := Check(path, replace); err != nil {
		return err
	}
	if err := write(path, fill); err != nil {
		if failure, ok := errors.AsType[*fs.PathError](err); ok {
			err = failure.Err // its path is the temporary one
		}
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}

func write(path string, fill func(io.Writer) error) error {
	var mode fs.FileMode // of the file that is replaced
	if info, err := os.Stat(path); err == nil {
		if mode = info.Mode(); !mode.IsRegular() { // a device or a pipe must not be replaced
			return writeThrough(path, fill)
		}
		if path, err = filepath.EvalSymlinks(path); err != nil {
			return err
		}
	}
	// Unlike os.CreateTemp, this leaves a new file's mode to the umask.
	file, err := os.OpenFile(filepath.Join(filepath.Dir(path), ".optstep-"+rand.Text()),
		os.O_WRONLY|os.O_CREATE|os.O_EXCL, cmp.Or(mode.Perm(), 0o666))
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(file.Name()) }() // gone already if all went well
	if err := fill(file); err != nil {
		_ = file.Close()
		return err
	}
	if mode != 0 {
		_ = file.Chmod(mode.Perm()) // some file systems have no modes
	}
	if err := errors.Join(file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := os.Rename(file.Name(), path); err != nil {
		return err
	}
	// The new name is on disk only once its folder is. Not every system can sync one.
	if folder, err := os.Open(filepath.Dir(path)); err == nil {
		_ = errors.Join(folder.Sync(), folder.Close())
	}
	return nil
}

func writeThrough(path string, fill func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return errors.Join(fill(file), file.Close())
}
