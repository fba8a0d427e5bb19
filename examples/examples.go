// Package examples holds sample requests. All their data are generated, by ./generate.
package examples

import "embed"

//go:generate go run ./generate

// Files are the samples, which the playground offers too.
//
//go:embed *.json *.csv
var Files embed.FS
