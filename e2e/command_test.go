package e2e

import (
	"os/exec"
	"testing"

	"ratecurve/internal/launch"
)

// BenchmarkCommand times a whole process that answers for a file, beside one that only starts.
func BenchmarkCommand(b *testing.B) {
	program, err := launch.Build(b.Context(), b.TempDir())
	if err != nil {
		b.Fatal(err)
	}
	for name, args := range map[string][]string{
		"start": {"-version"}, "curve": {"smooth", "examples/orders.csv"}, "forecast": {"smooth", "examples/orders.csv", "--forecast=28d", "--holidays=US"},
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if err := exec.CommandContext(b.Context(), program, args...).Run(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
