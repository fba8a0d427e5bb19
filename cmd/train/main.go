// Command train fits the forecaster's network to generated series, and writes its weights.
//
//	go run ./cmd/train
package main

import (
	"flag"
	"log"
	"os"
)

func main() {
	var s schedule
	flag.IntVar(&s.series, "series", 800_000, "how many series to generate; each gives up to five examples")
	flag.IntVar(&s.epochs, "epochs", 8, "how often each example is learnt from")
	flag.Uint64Var(&s.seed, "seed", 1, "of the series, the first weights and the order")
	out := flag.String("o", "internal/forecast/network/weights.bin", "the file to write")
	flag.Parse()
	fitted := s.fit(s.generate(), func(epoch int, loss float64) { log.Printf("epoch %d: loss %.4f", epoch, loss) })
	if err := os.WriteFile(*out, fitted.Bytes(), 0o600); err != nil {
		log.Fatal(err)
	}
}
