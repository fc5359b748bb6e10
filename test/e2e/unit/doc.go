// Package unit tests vernaltest with the mocks that teams use. Package billing is the code under
// test, and its go:generate lines write the mocks: mockery's here, and mockgen's in mockgen and typed.
package unit
