package serve

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/fpf"
	"example.com/fpf/internal/message/mistake"
)

type kind int

const (
	step kind = iota
	getCloud
	setCloud
)

// kinds has the kind of request that each key belongs to.
var kinds = map[string]kind{"t": step, "values": step, "get": getCloud, "cloud": setCloud, "weights": setCloud}

const forms = `a request is {"t": 1.5, "values": {"y": 0.3}}, {"get": "cloud"} or {"cloud": {"x": [...]}, "weights": [...]}`

type request struct {
	kind    kind
	t       float64
	rows    []fpf.Values
	cloud   [][]float64
	weights []float64
}

// parseRequest reads token by token, since decoding into a struct would pass over a repeated key, a key in
// other letters, or a null among numbers.
func parseRequest(line []byte, m *fpf.Model) (r request, err error) {
	if !json.Valid(line) {
		return r, fmt.Errorf("the request is not JSON: %w", json.Unmarshal(line, new(json.RawMessage)))
	}
	d := decoder{json.NewDecoder(bytes.NewReader(line)), m}
	d.UseNumber()
	var keys []string
	err = d.object("the request", func(key string) (err error) {
		kind, known := kinds[key]
		if !known {
			return fmt.Errorf("the key %s is unknown; %s", mistake.Quote(key), forms)
		}
		if len(keys) > 0 && kind != r.kind {
			return fmt.Errorf("%q and %q belong to different requests; %s", keys[0], key, forms)
		}
		r.kind, keys = kind, append(keys, key)
		return r.read(d, key)
	})
	if needed := [...]string{step: "t", getCloud: "get", setCloud: "cloud"}[r.kind]; err == nil && !slices.Contains(keys, needed) {
		err = fmt.Errorf("the request has no %q; %s", needed, forms)
	}
	return r, err
}

func (r *request) read(d decoder, key string) (err error) {
	switch key {
	case "t":
		r.t, err = d.number("t")
	case "values":
		r.rows, err = d.rows()
	case "get":
		if what, _ := d.Token(); what != "cloud" {
			err = errors.New(`"get" must be "cloud"`)
		}
	case "cloud":
		r.cloud, err = d.cloud(d.model.States())
	case "weights":
		r.weights, err = d.numbers("weights")
	}
	return err
}

// decoder reads JSON that is known to be valid.
type decoder struct {
	*json.Decoder
	model *fpf.Model
}

// object calls member to read the value of each key. An empty list or null is an empty object, as R writes one.
func (d decoder) object(what string, member func(key string) error) error {
	open, _ := d.Token()
	return d.members(open, what, member)
}

// members is object, once its first token has been read.
func (d decoder) members(open json.Token, what string, member func(key string) error) error {
	if open == nil {
		return nil
	}
	if open != json.Delim('{') && (open != json.Delim('[') || d.More()) {
		return fmt.Errorf("%s must be an object; %s", what, forms)
	}
	seen := map[string]bool{}
	for d.More() {
		token, _ := d.Token()
		key, _ := token.(string)
		if seen[key] {
			return fmt.Errorf("%s has the key %s twice", what, mistake.Quote(key))
		}
		seen[key] = true
		if err := member(key); err != nil {
			return err
		}
	}
	_, err := d.Token()
	return err
}

// rows reads one row of values, or a list of rows.
func (d decoder) rows() (rows []fpf.Values, err error) {
	row := func(open json.Token) error {
		values := fpf.Values{}
		rows = append(rows, values)
		return d.members(open, "values", func(name string) (err error) {
			token, _ := d.Token()
			if level, isText := token.(string); isText {
				values[name], err = d.model.Class(name, level)
			} else {
				values[name], err = numberIn(token, mistake.Quote(name))
			}
			return err
		})
	}
	open, _ := d.Token()
	if open != json.Delim('[') {
		err = row(open)
		return rows, err
	}
	for d.More() {
		if len(rows) == MaxRows {
			return nil, fmt.Errorf("values has more than the limit of %d rows", MaxRows)
		}
		open, _ = d.Token()
		if err := row(open); err != nil {
			return nil, err
		}
	}
	_, err = d.Token()
	return rows, err
}

// number gives NaN for null.
func (d decoder) number(what string) (float64, error) {
	token, _ := d.Token()
	return numberIn(token, what)
}

func numberIn(token json.Token, what string) (float64, error) {
	if token == nil {
		return math.NaN(), nil
	}
	text, _ := token.(json.Number)
	v, err := text.Float64()
	if err != nil {
		return 0, fmt.Errorf("%s must be a number that a float64 can hold", what)
	}
	return v, nil
}

// numbers gives nil for null.
func (d decoder) numbers(what string) ([]float64, error) {
	open, _ := d.Token()
	if open == nil {
		return nil, nil
	}
	if open != json.Delim('[') {
		return nil, fmt.Errorf("%s must be a list of numbers", what)
	}
	list, each := []float64{}, "each entry of "+what
	for d.More() {
		v, err := d.number(each)
		if err != nil {
			return nil, err
		}
		list = append(list, v)
	}
	_, err := d.Token()
	return list, err
}

func (d decoder) cloud(states []string) ([][]float64, error) {
	x := make([][]float64, len(states))
	err := d.object("cloud", func(name string) (err error) {
		k := slices.Index(states, name)
		if k < 0 {
			return &mistake.Error{Message: "the model has no state named " + mistake.Quote(name), Hint: mistake.Suggest(name, states)}
		}
		x[k], err = d.numbers(name)
		return err
	})
	if k := slices.IndexFunc(x, func(column []float64) bool { return column == nil }); err == nil && k >= 0 {
		err = fmt.Errorf("the cloud has no list for the state %s", states[k])
	}
	return x, err
}
