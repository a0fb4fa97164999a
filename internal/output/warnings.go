package output

import "example.com/fpf/internal/message/warning"

// Warnings is how run.json and a checkpoint hold warnings: two lists of the same order.
type Warnings struct {
	Texts []string       `json:"warnings"`
	Kinds []warning.Kind `json:"warning_kinds,omitempty"` // a file may lack it
}

// Add appends warnings.
func (w *Warnings) Add(warnings ...warning.Warning) {
	for _, added := range warnings {
		w.Kinds = append(w.Kinds, make([]warning.Kind, max(0, len(w.Texts)-len(w.Kinds)))...)
		w.Texts, w.Kinds = append(w.Texts, added.Text), append(w.Kinds, added.Kind)
	}
}

// List returns the warnings as values. Those stored without a kind have the empty one.
func (w *Warnings) List() []warning.Warning {
	list := make([]warning.Warning, len(w.Texts))
	for i, text := range w.Texts {
		list[i].Text = text
		if i < len(w.Kinds) {
			list[i].Kind = w.Kinds[i]
		}
	}
	return list
}
