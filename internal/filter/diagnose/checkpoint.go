package diagnose

import (
	"bufio"
	"encoding/gob"
	"errors"
	"io"
)

// checksMark begins the checks' part of a checkpoint. A run that resumes from one without it goes on with no followers.
const checksMark = "checks\n"

type savedChecks struct {
	Findings      findings
	Twin, Opinion progress
}

func (c *checked) Save(to io.Writer) error {
	if err := c.Filter.Save(to); err != nil {
		return err
	}
	if _, err := io.WriteString(to, checksMark); err != nil {
		return err
	}
	err := gob.NewEncoder(to).Encode(savedChecks{c.findings, c.twin.progress, c.opinion.progress})
	for _, f := range []*follower{&c.twin, &c.opinion} {
		if err == nil && f.Present {
			err = f.Save(to)
		}
	}
	return err
}

func (c *checked) Load(from io.Reader) error {
	r := bufio.NewReader(from) // which the filters share, so that none reads past its own part
	if err := c.Filter.Load(r); err != nil {
		return err
	}
	var saved savedChecks
	mark := make([]byte, len(checksMark))
	if n, _ := io.ReadFull(r, mark); string(mark[:n]) == checksMark {
		if err := gob.NewDecoder(r).Decode(&saved); err != nil {
			return err
		}
	}
	misfit := errors.New("the saved checks do not fit this model")
	for _, d := range []distance{saved.Findings.Error, saved.Findings.Bias} {
		if len(d.Squares) > len(c.model.States) || len(d.Rows) != len(d.Squares) {
			return misfit
		}
	}
	c.findings, c.twin.progress, c.opinion.progress = saved.Findings, saved.Twin, saved.Opinion
	for _, f := range []*follower{&c.twin, &c.opinion} {
		switch {
		case !f.Present:
		case f.Filter == nil:
			return misfit
		default:
			if err := f.Load(r); err != nil {
				return err
			}
		}
	}
	return nil
}
