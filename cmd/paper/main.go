// Command paper reruns the simulations of Brown, Cai and Zhou (2010): their three
// tables, and the comparison with Donoho's estimator. It fails if the results
// stray from the paper's.
package main

import (
	"flag"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"text/tabwriter"

	"ratecurve/internal/transform"
)

func main() {
	replications := flag.Int("replications", 100, "draws for each cell")
	flag.Parse()
	rows, err := simulate(max(*replications, 1), len(binCounts))
	if err != nil {
		log.Fatal(err)
	}
	writeTable(os.Stdout, rows)
	third, err := besbeas(max(*replications, 1))
	if err != nil {
		log.Fatal(err)
	}
	writeBesbeas(os.Stdout, third)
	s := summarise(rows)
	s.write(os.Stdout)
	if !s.agrees() {
		log.Fatal("the results stray from the paper's")
	}
}

func writeTable(w io.Writer, rows []row) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "family\tcurve\tmethod\tn\tmean matching (paper)\tBartlett (paper)\tAnscombe (paper)\tDonoho / ours")
	for _, r := range rows {
		fmt.Fprintf(table, "%s\t%s\t%s\t%d", r.study.family.Name, r.study.name, r.method, r.n)
		for k, ours := range r.errors {
			fmt.Fprintf(table, "\t%.3g (%.3g)", ours, r.printed[k])
		}
		fmt.Fprintf(table, "\t%.2f\n", r.donoho/r.errors[0])
	}
	_ = table.Flush() // as with fmt.Println
}

// nearFactor is how far from the paper's figure a cell may be and still agree.
const nearFactor = 1.35

type summary struct {
	rows, cells, near int
	logRatio          float64
	ahead, paperAhead [len(transforms)]int // rows in which mean matching beats each transform
	// The paper compares with Donoho's estimator on counts only.
	countRows, aheadOfDonoho int
	logDonoho                float64
}

func summarise(rows []row) (s summary) {
	for _, r := range rows {
		s.rows++
		for k, ours := range r.errors {
			ratio := math.Log(ours / r.printed[k])
			s.cells, s.logRatio = s.cells+1, s.logRatio+ratio
			s.near += count(math.Abs(ratio) <= math.Log(nearFactor))
			s.ahead[k] += count(r.errors[0] < ours)
			s.paperAhead[k] += count(r.printed[0] < r.printed[k])
		}
		if r.study.family == transform.Poisson {
			s.countRows, s.logDonoho = s.countRows+1, s.logDonoho+math.Log(r.donoho/r.errors[0])
			s.aheadOfDonoho += count(r.errors[0] < r.donoho)
		}
	}
	return s
}

func count(holds bool) int {
	if holds {
		return 1
	}
	return 0
}

// agrees asks for 90% of the cells to be near, and for mean matching to beat Anscombe in 75 of 80 rows.
func (s summary) agrees() bool { return 10*s.near >= 9*s.cells && 80*s.ahead[2] >= 75*s.rows }

func (s summary) write(w io.Writer) {
	fmt.Fprintf(w, "\n%d of %d cells are within a factor %v of the paper's; the geometric mean of ours over theirs is %.2f.\n",
		s.near, s.cells, nearFactor, math.Exp(s.logRatio/float64(s.cells)))
	for k := 1; k < len(transforms); k++ {
		fmt.Fprintf(w, "Mean matching beats %s in %d of %d rows (paper: %d).\n", transforms[k], s.ahead[k], s.rows, s.paperAhead[k])
	}
	fmt.Fprintf(w, "On counts it beats Donoho's estimator in %d of %d rows; his has %.2f times the error.\n",
		s.aheadOfDonoho, s.countRows, math.Exp(s.logDonoho/float64(s.countRows)))
}
