// Hash reads a password from its input, and prints the value for admin.password-hash.
package main

import (
	"bufio"
	"fmt"
	"log"
	"os"

	"golang.org/x/crypto/bcrypt"
)

func main() {
	_, _ = fmt.Fprint(os.Stderr, "Password: ")
	line := bufio.NewScanner(os.Stdin)
	if !line.Scan() || line.Text() == "" {
		log.Fatal("no password was given")
	}
	hash, err := bcrypt.GenerateFromPassword(line.Bytes(), bcrypt.DefaultCost)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(string(hash))
}
