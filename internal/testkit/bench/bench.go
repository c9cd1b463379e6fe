// Package bench measures mssqlx against a baseline in the same run, so that the result is a ratio.
package bench

import (
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strconv"
	"testing"
	"time"
)

// ScaleVariable is the environment variable that multiplies the size of every benchmark.
const ScaleVariable = "MSSQLX_BENCH_SCALE"

// Scale returns the size to use in place of the usual one, n.
func Scale(n int) int {
	if factor, err := strconv.ParseFloat(os.Getenv(ScaleVariable), 64); err == nil && factor > 0 {
		return max(1, int(float64(n)*factor))
	}
	return n
}

// Side is one way of doing a piece of work.
type Side struct {
	Run   func()
	Reset func() // if not nil, follows each Run and is not measured
}

const (
	// A turn is long enough to time, and short enough that both sides meet the same noise.
	shortestTurn = 2 * time.Millisecond
	// Work that takes this long needs no warming up.
	longTurn = time.Second
	// A benchmark overruns its time to get this many pairs of turns, but starts none after patience.
	fewestPairs = 15
	patience    = 20 * time.Second
	// Reading the allocations empties the allocator's caches, which slows the turn that follows. So only the first are counted.
	countedTurns = 3
)

// Compare gives the sides turns for the length of the benchmark, in pairs whose order is random. It reports:
//
//	ns/op, base-ns/op            the median time of one Run, of subject and of base
//	time-ratio                   the median over the pairs of subject's time over base's
//	cpu-ratio                    this process's CPU time in subject over that in base
//	allocs/run, base-allocs/run  the mean number of allocations in one Run
//	pairs                        how many pairs of turns there were
func Compare(b *testing.B, base, subject Side) {
	b.Helper()
	c := comparison{sides: [2]tally{{Side: base}, {Side: subject}}, runs: 1}
	start := time.Now()
	for b.Loop() {
		c.pair()
	}
	for !c.settled || len(c.sides[0].nanoseconds) < fewestPairs && time.Since(start) < patience {
		c.pair()
	}
	report(b, &c.sides[0], &c.sides[1])
}

type comparison struct {
	sides         [2]tally // base and subject
	runs          int      // in a turn
	warm, settled bool
}

// pair gives each side a turn. Until both are warm and a turn is long enough, the turns do not count.
func (c *comparison) pair() {
	first := rand.IntN(2)
	c.sides[first].turn(c.runs)
	c.sides[1-first].turn(c.runs)
	if c.settled {
		return
	}
	turn := time.Duration(c.sides[0].nanoseconds[0]) * time.Duration(c.runs)
	if c.settled = turn >= longTurn || c.warm && turn >= shortestTurn; c.settled {
		return
	}
	if turn < shortestTurn {
		c.runs *= 2
	}
	c.warm, c.sides = true, [2]tally{{Side: c.sides[0].Side}, {Side: c.sides[1].Side}}
}

func report(b *testing.B, base, subject *tally) {
	ratios := make([]float64, len(base.nanoseconds))
	for i := range ratios {
		ratios[i] = subject.nanoseconds[i] / base.nanoseconds[i]
	}
	b.ReportMetric(median(subject.nanoseconds), "ns/op")
	b.ReportMetric(median(base.nanoseconds), "base-ns/op")
	b.ReportMetric(median(ratios), "time-ratio")
	if base.cpu > 0 {
		b.ReportMetric(float64(subject.cpu)/float64(base.cpu), "cpu-ratio")
	}
	b.ReportMetric(float64(subject.allocations)/float64(subject.runs), "allocs/run")
	b.ReportMetric(float64(base.allocations)/float64(base.runs), "base-allocs/run")
	b.ReportMetric(float64(len(ratios)), "pairs")
}

// tally is what the turns of one side have cost.
type tally struct {
	Side
	nanoseconds []float64 // of one Run, in each turn
	cpu         time.Duration
	allocations uint64
	runs        int // whose allocations were counted
}

func (t *tally) turn(runs int) {
	var elapsed time.Duration
	if t.Reset == nil {
		elapsed = t.measure(runs)
	} else {
		for range runs {
			elapsed += t.measure(1)
			t.Reset()
		}
	}
	t.nanoseconds = append(t.nanoseconds, float64(elapsed)/float64(runs))
}

func (t *tally) measure(runs int) time.Duration {
	if len(t.nanoseconds) < countedTurns {
		before := allocations()
		defer func() { t.allocations, t.runs = t.allocations+allocations()-before, t.runs+runs }()
	}
	cpu, start := processCPU(), time.Now()
	for range runs {
		t.Run()
	}
	elapsed := time.Since(start)
	t.cpu += processCPU() - cpu
	return elapsed
}

func allocations() uint64 {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return stats.Mallocs
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}
