package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"time"
)

type line struct {
	work, result, target string
	met                  bool
}

type table []line

func (t *table) add(work, target string, met bool, format string, args ...any) {
	*t = append(*t, line{work: work, result: fmt.Sprintf(format, args...), target: target, met: met})
}

// print writes the table as Markdown, ready for the docs. Another binary's results get a column, if there are any.
func (t *table) print(out io.Writer, beside table) {
	row := func(work, other, result, target, met string) {
		if len(beside) > 0 {
			work += " | " + other
		}
		fmt.Fprintf(out, "| %s | %s | %s | %s |\n", work, result, target, met)
	}
	fmt.Fprintln(out)
	row("Work", "The release", "Measured", "Target", "Met")
	row("---", "---", "---", "---", "---")
	for _, l := range *t {
		other, met := "", map[bool]string{true: "yes", false: "**no**"}[l.met]
		if at := slices.IndexFunc(beside, func(o line) bool { return o.work == l.work }); at >= 0 {
			other = beside[at].result
		}
		if l.target == "" {
			met = ""
		}
		row(l.work, other, l.result, l.target, met)
	}
	fmt.Fprintln(out)
}

func quantile[T cmp.Ordered](values []T, q float64) T {
	sorted := slices.Sorted(slices.Values(values))
	return sorted[int(q*float64(len(sorted)-1)+0.5)]
}

func median[T cmp.Ordered](values []T) T { return quantile(values, 0.5) }

func ms(d time.Duration) float64 { return d.Seconds() * 1000 }
