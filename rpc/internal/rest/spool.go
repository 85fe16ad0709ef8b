package rest

import (
	"bytes"
	"compress/flate"
	"io"
	"sync/atomic"
	"time"

	"example.com/subledger/core"
)

// spoolLimits bounds the exports that are built whole before they are sent. Bytes are counted compressed.
type spoolLimits struct {
	exportBytes int64
	nodeBytes   int64
	buildTime   time.Duration
}

var defaultSpoolLimits = spoolLimits{exportBytes: 64 << 20, nodeBytes: 256 << 20, buildTime: 5 * time.Minute}

// compressorBytes is about what a compressor takes. Counting it also bounds how many spools there are.
const compressorBytes = 2 << 20

const spoolAdvice = "ask for a shorter period, use subledger's own clients, or have the proxy speak HTTP/1.1 to the node"

// spool holds an export in memory, compressed, until its length is known. It needs no disk, which a
// node's container may not have. The caller must release it.
type spool struct {
	limits spoolLimits
	inUse  *atomic.Int64 // By all the node's spools.
	began  time.Time

	compressor *flate.Writer
	pages      [][]byte
	held       int64 // This spool's part of inUse.
	length     int64 // Uncompressed.
}

func newSpool(limits spoolLimits, inUse *atomic.Int64) *spool {
	return &spool{limits: limits, inUse: inUse, began: time.Now()}
}

func (s *spool) reserve(size int64) error {
	s.held += size
	total := s.inUse.Add(size)
	switch {
	case s.held > s.limits.exportBytes:
		return core.Refuse(core.TooLarge, "over HTTP/1.0 an export is built before it is sent, and this one is past the limit of %d MiB, compressed; %s",
			s.limits.exportBytes>>20, spoolAdvice)
	case total > s.limits.nodeBytes:
		return core.Refuse(core.Unavailable, "this node is building too many exports for HTTP/1.0; try again shortly").After(10 * time.Second)
	}
	return nil
}

func (s *spool) add(page []byte) error {
	if time.Since(s.began) > s.limits.buildTime {
		return core.Refuse(core.TooLarge, "over HTTP/1.0 an export is built before it is sent, and this one is past the limit of %s; %s",
			s.limits.buildTime, spoolAdvice)
	}
	if s.compressor == nil {
		if err := s.reserve(compressorBytes); err != nil {
			return err
		}
		s.compressor, _ = flate.NewWriter(nil, flate.BestSpeed) // Only a bad level fails.
	}
	var compressed bytes.Buffer
	s.compressor.Reset(&compressed)
	if _, err := s.compressor.Write(page); err != nil {
		return err
	}
	if err := s.compressor.Close(); err != nil {
		return err
	}
	s.pages = append(s.pages, bytes.Clone(compressed.Bytes()))
	s.length += int64(len(page))
	return s.reserve(int64(compressed.Len()))
}

// replay gives each page to send, as it was added.
func (s *spool) replay(send func(page []byte) error) error {
	for _, compressed := range s.pages {
		page, err := io.ReadAll(flate.NewReader(bytes.NewReader(compressed)))
		if err != nil {
			return err
		}
		if err := send(page); err != nil {
			return err
		}
	}
	return nil
}

func (s *spool) release() { s.inUse.Add(-s.held) }
