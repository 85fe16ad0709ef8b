package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// writePrivate replaces a file in one step. Only its owner can read it.
func writePrivate(path string, data []byte) error {
	file, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+".*")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	_, err = file.Write(data)
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}

// readOrCreate returns the content of a private file. If there is no such file, it stores what create returns.
func readOrCreate(path string, create func() ([]byte, error)) ([]byte, error) {
	data, err := os.ReadFile(path)
	if !errors.Is(err, os.ErrNotExist) {
		return data, err
	}
	if data, err = create(); err != nil {
		return nil, err
	}
	return data, writePrivate(path, data)
}

var errNotOurs = errors.New("is not what dev wrote")

func readOrCreateJSON[T any](path string, create func() (T, error)) (value T, err error) {
	data, err := readOrCreate(path, func() ([]byte, error) {
		made, err := create()
		if err != nil {
			return nil, err
		}
		return json.MarshalIndent(made, "", "  ")
	})
	if err == nil && json.Unmarshal(data, &value) != nil { // The parser's own message could quote a secret.
		err = fmt.Errorf("%s %w", path, errNotOurs)
	}
	return value, err
}
