// Package check renders the Kubernetes manifests and checks them against the
// Kubernetes types. It is a module of its own, which keeps those out of the service's.
package check
