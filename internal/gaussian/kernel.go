package gaussian

import (
	"slices"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model/expr"
)

// kernel is a compiled operation.
type kernel []*stage

type stage struct {
	program  *expr.Program
	targets  []int
	machines []*expr.Machine // for each worker
	results  [][]float64
}

// assignment sets a column.
type assignment struct {
	column int
	value  term
}

// operation changes a Gaussian in place, and may set other columns too.
type operation func(g *gaussian) []assignment

// compile gives the smoother's rows a program of their own, which runs first, so that they change no bit of the rest.
func (s *space) compile(op operation) kernel {
	k, d := kernel{}, len(s.order)
	add := func(assignments []assignment) {
		assignments = slices.DeleteFunc(assignments, func(a assignment) bool { return a.value == s.algebra.Column(a.column) })
		if len(assignments) > 0 {
			k = append(k, newStage(assignments))
		}
	}
	if s.smooth {
		g := s.current(2 * d)
		op(g)
		add(s.store(g, d))
	}
	g := s.current(d)
	more := op(g)
	add(append(s.store(g, 0), more...))
	return k
}

func newStage(assignments []assignment) *stage {
	s, terms := &stage{}, []term(nil)
	for _, a := range assignments {
		terms, s.targets = append(terms, a.value), append(s.targets, a.column)
	}
	s.program = expr.NewProgram(terms)
	return s
}

// apply runs an operation, and keeps its kernel for the next time.
func (m *Mixture) apply(cached *kernel, op operation) {
	if *cached == nil {
		*cached = m.compile(op)
	}
	m.allocate()
	for _, stage := range *cached {
		stage.run(&m.env, m.env.X, m.n, m.options.Pool)
	}
}

// run sets the stage's targets among the given columns.
func (s *stage) run(env *expr.Env, columns [][]float64, n int, pool *parallel.Pool) {
	const taskCost = 1 << 16
	s.results, s.machines = s.results[:0], parallel.Resize(s.machines, pool.Workers())
	for _, target := range s.targets {
		s.results = append(s.results, columns[target])
	}
	size := simd.Lanes * max(1, taskCost/(simd.Lanes*(1+s.program.Cost())))
	if n <= size || pool.Workers() == 1 {
		pool, size = nil, n
	}
	parallel.Ranges(pool, n, size, s, func(s *stage, b parallel.Block) {
		if s.machines[b.Worker] == nil {
			s.machines[b.Worker] = s.program.NewMachine()
		}
		s.machines[b.Worker].Run(s.results, env, b.Lo, b.Hi)
	})
}
