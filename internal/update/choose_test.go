package update

import (
	"math"
	"testing"
)

func TestChoose(t *testing.T) {
	// sharp is a Gaussian reading of a bent cloud, well inside it, of which weights can take a quarter at once.
	sharp := Measurements{Particles: 500, Axes: 2, Read: 1, Left: 1, Stage: 0.25, Support: 30, Gaussian: true, Distance: 1,
		Outside: 200, Misfit: 0.5, Chance: 0.02, Straight: math.Inf(1), Stiffness: 1}
	for _, c := range []struct {
		name   string
		policy Policy
		change func(m *Measurements)
		want   Choice
	}{
		{"inside the cloud", Automatic, func(*Measurements) {}, Choice{ByWeights, 0.25}},
		{"weak", Automatic, func(m *Measurements) { m.Stage = 1 }, Choice{ByWeights, 1}},
		{"weak, on a small cloud that looks Gaussian", Automatic, func(m *Measurements) { m.Stage, m.Misfit = 1, 0.03 }, Choice{ByConstant, 1}},
		{"weak, on a large one", Automatic, func(m *Measurements) { m.Stage, m.Misfit, m.Particles = 1, 0.03, 5000 }, Choice{ByWeights, 1}},
		{"linear and Gaussian", Automatic, func(m *Measurements) { m.Exact = true }, Choice{ByConstant, 1}},
		{"a cloud that looks Gaussian", Automatic, func(m *Measurements) { m.Misfit = 0.03 }, Choice{ByConstant, 0.25}},
		{"many stages over many axes", Automatic, func(m *Measurements) { m.Axes, m.Misfit, m.Support = 6, 0.3, 1 }, Choice{ByConstant, 0.25}},
		{"at the edge", Automatic, func(m *Measurements) { m.Outside = 10 }, Choice{ByFlow, 1}},
		{"at the edge of a far mode", Automatic, func(m *Measurements) { m.Outside, m.Misfit = 10, 3 }, Choice{ByWeights, 0.25}},
		{"beyond the cloud", Automatic, func(m *Measurements) { m.Distance, m.Support = 9, 1 }, Choice{ByConstant, 0.5}},
		{"crowded", Automatic, func(m *Measurements) { m.Axes = 9 }, Choice{ByConstant, 1}},
		{"only integers are read", Automatic, func(m *Measurements) { m.Read, m.Outside = 0, 0 }, Choice{ByWeights, 0.25}},
		{"local", Automatic, func(m *Measurements) { m.Local = true }, Choice{ByLocal, 1}},
		{"local enkf", Kalman, func(m *Measurements) { m.Local = true }, Choice{ByLocalConstant, 1}},
		{"bootstrap", WeightsOnly, func(m *Measurements) { m.Outside = 0 }, Choice{ByWeights, 0.25}},
		{"classic on a sample", Paper, func(m *Measurements) { m.Distance = 9 }, Choice{ByFlow, 1}},
		{"classic on a stiff increment", Paper, func(m *Measurements) { m.Increments = true }, Choice{ByEuler, 1}},
		{"a given kernel on a stiff increment", GivenKernel, func(m *Measurements) { m.Increments = true }, Choice{ByFlow, 1}},
		{"a given kernel on a mild one", GivenKernel, func(m *Measurements) { m.Increments, m.Stiffness = true, 0.01 }, Choice{ByEuler, 1}},
		{"a wall", Paper, func(m *Measurements) { m.Impossible = true }, Choice{ByCulling, 0}},
	} {
		m := sharp
		c.change(&m)
		if got := Choose(c.policy, m); got != c.want {
			t.Errorf("%s: got %+v, want %+v", c.name, got, c.want)
		}
	}
}

func TestALargeEnoughCloudNeedsNoLocality(t *testing.T) {
	for m, want := range map[Measurements]bool{
		{Particles: 10, Axes: 4}: false, {Particles: 500, Axes: 12}: true, {Particles: 20_000, Axes: 12}: false,
		{Particles: 100, Axes: 40, Exact: true}: true, {Particles: 500, Axes: 40, Exact: true}: false,
	} {
		if Localises(m, m.Axes, false) != want {
			t.Errorf("%v particles on %d axes, exact %v: want %v", m.Particles, m.Axes, m.Exact, want)
		}
	}
}

func TestALargeCloudIsLocalOnlyForChaosOrManySensors(t *testing.T) {
	m := Measurements{Particles: 50000, Axes: 40}
	if Localises(m, 2, false) || !Localises(m, 2, true) || !Localises(m, 20, false) {
		t.Error("got", Localises(m, 2, false), Localises(m, 2, true), Localises(m, 20, false))
	}
}
