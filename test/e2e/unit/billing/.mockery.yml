all: true
dir: ..
filename: mocks_gen_test.go
pkgname: unit_test
template: testify
packages:
  github.com/vernal-go/vernal/test/e2e/unit/billing:
