// Package test holds no code. The folders below it are the test equipment: nothing in them is shipped, and
// the product must not import them.
package test
