// Package serve lets another program step a filter, by lines of JSON: one reply to each request.
package serve

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"time"

	"example.com/fpf"
)

// MaxRequest is the most bytes in a request. It holds a cloud of some three million numbers.
const MaxRequest = 64 << 20

// MaxRows is the most rows of values in a request.
const MaxRows = 100_000

// Server answers the requests for one filter.
type Server struct {
	Filter  *fpf.Filter
	Model   *fpf.Model
	Timeout time.Duration // of one step; 0 for none

	warned int // how many of the filter's warnings have been sent
	reply  []byte
	states []string
}

// Run answers each line of in that is not blank, until in or the context ends. No request ends it.
func (s *Server) Run(ctx context.Context, in io.Reader, out io.Writer) error {
	s.states = s.Model.States()
	lines := lineReader{Reader: bufio.NewReaderSize(in, 1<<16), limit: MaxRequest}
	for ctx.Err() == nil {
		line, err := lines.next()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case errors.Is(err, errTooLong):
			s.refuse(fmt.Errorf("the request is longer than the limit of %d MiB", MaxRequest>>20))
		case err != nil:
			return cmp.Or(ctx.Err(), err)
		case len(line) == 0:
			continue
		default:
			if err := s.answer(ctx, line); err != nil {
				s.refuse(err)
			}
		}
		if _, err := out.Write(s.reply); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (s *Server) answer(ctx context.Context, line []byte) error {
	r, err := parseRequest(line, s.Model)
	if err != nil {
		return err
	}
	var p fpf.Posterior
	switch r.kind {
	case getCloud:
		return s.sendCloud()
	case setCloud:
		p, err = s.Filter.SetCloud(r.cloud, r.weights)
	case step:
		p, err = s.step(ctx, r)
	}
	if err == nil {
		s.sendPosterior(p)
	}
	return err
}

func (s *Server) step(ctx context.Context, r request) (fpf.Posterior, error) {
	if s.Timeout > 0 {
		var cancel func()
		ctx, cancel = context.WithTimeout(ctx, s.Timeout)
		defer cancel()
	}
	p, err := s.Filter.ObserveRows(ctx, r.t, r.rows)
	if errors.Is(err, context.DeadlineExceeded) {
		err = fmt.Errorf("the step to t = %v took longer than the --timeout of %v", r.t, s.Timeout)
	}
	return p, err
}

func (s *Server) refuse(err error) {
	s.reply = append(appendText(append(s.reply[:0], `{"error":`...), err.Error()), "}\n"...)
}

func (s *Server) sendPosterior(p fpf.Posterior) {
	b := appendNumber(append(s.reply[:0], `{"t":`...), p.Time())
	b = s.appendByState(append(b, `,"mean":`...), func(b []byte, k int) []byte { return appendNumber(b, p.Mean(s.states[k])) })
	b = s.appendByState(append(b, `,"sd":`...), func(b []byte, k int) []byte { return appendNumber(b, p.SD(s.states[k])) })
	b = appendNumber(append(b, `,"loglik":`...), s.Filter.LogLik())
	warnings := s.Filter.Warnings()
	b = appendList(append(b, `,"warnings":`...), warnings[s.warned:], appendText)
	s.reply, s.warned = append(b, "}\n"...), len(warnings)
}

func (s *Server) sendCloud() error {
	x, weights, err := s.Filter.Cloud()
	if err != nil {
		return err
	}
	b := s.appendByState(append(s.reply[:0], `{"cloud":`...), func(b []byte, k int) []byte { return appendList(b, x[k], appendNumber) })
	s.reply = append(appendList(append(b, `,"weights":`...), weights, appendNumber), "}\n"...)
	return nil
}

// appendByState writes an object whose keys are the states, in the model's order.
func (s *Server) appendByState(b []byte, value func(b []byte, state int) []byte) []byte {
	b = append(b, '{')
	for k, name := range s.states {
		if k > 0 {
			b = append(b, ',')
		}
		b = value(append(appendText(b, name), ':'), k)
	}
	return append(b, '}')
}

func appendList[T any](b []byte, list []T, item func([]byte, T) []byte) []byte {
	b = append(b, '[')
	for k, v := range list {
		if k > 0 {
			b = append(b, ',')
		}
		b = item(b, v)
	}
	return append(b, ']')
}

// appendNumber writes null for a number that JSON does not have.
func appendNumber(b []byte, v float64) []byte {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return append(b, "null"...)
	}
	return strconv.AppendFloat(b, v, 'g', -1, 64)
}

func appendText(b []byte, text string) []byte {
	quoted, _ := json.Marshal(text) // which cannot fail on a string
	return append(b, quoted...)
}
