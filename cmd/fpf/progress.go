package main

import (
	"fmt"
	"io"
	"math"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"
	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"
)

const (
	progressTick  = 200 * time.Millisecond // also the wait before the bar shows, so that quick work has none
	progressSteps = 10000
)

// progress is a bar on standard error. It shows only on a terminal, and leaves nothing behind.
// Its methods may be called from any goroutine.
type progress struct {
	fraction atomic.Uint64 // float64 bits
	stopped  chan struct{}
	drawing  sync.WaitGroup
	stopOnce sync.Once

	mu  sync.Mutex
	out io.Writer // standard error, or above the bar while that shows
}

func (s *settings) startProgress(cmd *cobra.Command, label string) *progress {
	p := &progress{out: cmd.ErrOrStderr(), stopped: make(chan struct{})}
	if !s.quiet && isTerminal(p.out) && os.Getenv("TERM") != "dumb" {
		p.drawing.Go(func() { p.draw(cmd.ErrOrStderr(), label) })
	}
	return p
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// set is quick enough to call at every step.
func (p *progress) set(fraction float64) { p.fraction.Store(math.Float64bits(fraction)) }

// println prints a line without tearing the bar.
func (p *progress) println(text string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	fmt.Fprintln(p.out, text)
}

// stop removes the bar.
func (p *progress) stop() {
	p.stopOnce.Do(func() { close(p.stopped) })
	p.drawing.Wait()
}

// tick waits for the next moment to draw, and reports false once the bar is stopped.
func (p *progress) tick() bool {
	select {
	case <-p.stopped:
		return false
	case <-time.After(progressTick):
		return true
	}
}

func (p *progress) draw(terminal io.Writer, label string) {
	for p.fraction.Load() == 0 {
		if !p.tick() {
			return
		}
	}
	// A resumed run starts part of the way along, so the time left goes by what has been done since here.
	first, since := math.Float64frombits(p.fraction.Load()), time.Now()
	timeLeft := decor.Any(func(decor.Statistics) string {
		done := math.Float64frombits(p.fraction.Load())
		if done <= first {
			return ""
		}
		left := min(time.Since(since).Seconds()*(1-done)/(done-first), 1e9)
		return fmt.Sprintf("  %v left", time.Duration(math.Ceil(left))*time.Second)
	})
	bars := mpb.New(mpb.WithOutput(terminal), mpb.WithWidth(40))
	bar := bars.AddBar(progressSteps+1, mpb.PrependDecorators(decor.Name(label+" ")), mpb.AppendDecorators(decor.Percentage(), timeLeft))
	p.mu.Lock()
	p.out = bars
	p.mu.Unlock()
	for going := true; going; going = p.tick() {
		bar.SetCurrent(int64(min(math.Float64frombits(p.fraction.Load()), 1) * progressSteps))
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	bar.Abort(true)
	bars.Wait()
	p.out = terminal
}
