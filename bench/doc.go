// Package bench holds the benchmarks. Each sets the service's way beside another
// in one run, and docs/performance.md gives the figures.
package bench
