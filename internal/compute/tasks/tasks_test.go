package tasks

import (
	"context"
	"errors"
	"slices"
	"testing"
)

func TestEveryTaskIsDoneOnce(t *testing.T) {
	for _, workers := range []int{0, 1, 3, 100} {
		done := make([]int, 20)
		err := Each(t.Context(), workers, len(done), func(_ context.Context, task int) error { done[task]++; return nil })
		if err != nil || slices.Min(done) != 1 || slices.Max(done) != 1 {
			t.Errorf("%d workers did %v: %v", workers, done, err)
		}
	}
}

func TestAnErrorStopsTheRest(t *testing.T) {
	broken, last := errors.New("broken"), 0
	err := Each(t.Context(), 1, 20, func(_ context.Context, task int) error {
		last = task
		if task == 4 {
			return broken
		}
		return nil
	})
	if !errors.Is(err, broken) || last != 4 {
		t.Errorf("stopped after task %d with %v", last, err)
	}
}
