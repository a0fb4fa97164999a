package main

import (
	"context"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"
)

// interruptContext is cancelled by SIGINT or SIGTERM. A further signal ends the process at once, but not within
// a second of the first, since tools such as timeout send theirs twice.
func interruptContext() context.Context {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, func() { time.AfterFunc(time.Second, stop) })
	return ctx
}

// interruptibleReader gives up a blocked read when its context ends.
type interruptibleReader struct {
	ctx    context.Context
	source io.Reader
	buf    []byte // an abandoned read goes on, so it must not fill the caller's slice
}

func (r *interruptibleReader) Read(p []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	if len(r.buf) < len(p) {
		r.buf = make([]byte, len(p))
	}
	var n int
	done := make(chan error, 1)
	go func(buf []byte) {
		var err error
		n, err = r.source.Read(buf)
		done <- err
	}(r.buf[:len(p)])
	select {
	case err := <-done:
		return copy(p, r.buf[:n]), err
	case <-r.ctx.Done():
		return 0, r.ctx.Err()
	}
}
