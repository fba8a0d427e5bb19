// Package e2e tests the built server as a user runs it: with a shell, a browser
// and Prometheus. A test whose tool is not installed is skipped, unless
// REQUIRE_TOOLS is set.
package e2e
