package textfile

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// MaxDataBytes is the limit on a data or matrix file.
const MaxDataBytes = 1 << 30

// Read returns a file's bytes, unpacked if they are gzip. It refuses more than limit. The path - is standard input.
func Read(path string, limit int64) ([]byte, error) {
	file, err := open(path)
	if err != nil {
		if errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("%s: there is no such file; check the name and the folder", path)
		}
		return nil, err
	}
	if file != os.Stdin {
		defer func() { _ = file.Close() }() // it was only read
	}
	tooLarge := fmt.Errorf("%s is past the limit of %d MB for such a file; "+
		"use a part of it, or give the function as a program with --exec", path, limit>>20)
	var content bytes.Buffer
	if info, err := file.Stat(); err == nil {
		if info.IsDir() {
			return nil, fmt.Errorf("%s is a folder: name a file", path)
		}
		if info.Size() > limit {
			return nil, tooLarge
		}
		content.Grow(int(info.Size()) + bytes.MinRead)
	}
	if _, err := content.ReadFrom(io.LimitReader(file, limit+1)); err != nil {
		return nil, err
	}
	if int64(content.Len()) > limit {
		return nil, tooLarge
	}
	if !bytes.HasPrefix(content.Bytes(), []byte("\x1f\x8b")) {
		return content.Bytes(), nil
	}
	unpacked, err := gunzip(content.Bytes(), limit)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return unpacked, nil
}

// StandardInput is the path that stands for it.
const StandardInput = "-"

func open(path string) (*os.File, error) {
	if path != StandardInput {
		return os.Open(path)
	}
	if info, err := os.Stdin.Stat(); err != nil || info.Mode()&fs.ModeCharDevice != 0 {
		return nil, errors.New("- is standard input, and nothing is piped into it; name a file")
	}
	return os.Stdin, nil
}

// gunzip measures before it unpacks, so that a file past the limit costs no memory.
func gunzip(packed []byte, limit int64) ([]byte, error) {
	tooLarge := fmt.Errorf("it unpacks to more than the limit of %d MB for such a file; use a part of it", limit>>20)
	damaged := errors.New("it is gzip, but damaged or cut short; copy or download it again")
	reader, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil, damaged
	}
	// Its last four bytes give the size, but are arbitrary if it was cut short. Deflate packs by at most this much.
	const tightest = 1032
	if claimed := int64(binary.LittleEndian.Uint32(packed[len(packed)-4:])); claimed > limit &&
		claimed <= tightest*int64(len(packed)) {
		return nil, tooLarge
	}
	size, err := io.Copy(io.Discard, io.LimitReader(reader, limit+1))
	if size > limit {
		return nil, tooLarge
	}
	if err != nil || reader.Reset(bytes.NewReader(packed)) != nil {
		return nil, damaged
	}
	content := make([]byte, size)
	_, err = io.ReadFull(reader, content)
	return content, err
}
