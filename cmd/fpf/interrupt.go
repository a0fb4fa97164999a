package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"
)

// interruptContext is cancelled by SIGINT or SIGTERM. A further signal ends the process at once, but not within
// a second of the first, since tools such as timeout send theirs twice.
func interruptContext() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	first, second := make(chan os.Signal, 1), make(chan os.Signal, 1)
	signal.Notify(first, os.Interrupt, syscall.SIGTERM)
	go func() {
		<-first
		cancel()
		time.Sleep(time.Second)
		signal.Notify(second, os.Interrupt, syscall.SIGTERM)
		fmt.Fprintln(os.Stderr, "fpf: finishing the current step; interrupt again to stop at once")
		<-second
		os.Exit(exitInterrupted)
	}()
	return ctx
}

// untilInterrupted runs work that cannot be stopped part way, and abandons it if ctx ends first.
func untilInterrupted(ctx context.Context, work func() error) error {
	done := make(chan error, 1)
	go func() { done <- work() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// interruptibleReader gives up a blocked read when its context ends.
type interruptibleReader struct {
	ctx    context.Context
	source *os.File
	buf    []byte // an abandoned read goes on, so it must not fill the caller's slice
}

// Name is a path to what is read, so that a run can tell if that is a file in its own folder.
func (r *interruptibleReader) Name() string { return r.source.Name() }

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
