// Package spell finds the word that a misspelt one was meant to be.
package spell

import "strings"

// Nearest returns the known word closest to word, if one is close enough to be
// a slip of the hand: a difference of case, or one edit in about four letters.
func Nearest(word string, known []string) (string, bool) {
	typed := []rune(strings.ToLower(word))
	best, limit := "", min(max(len(typed)/4, 1), 3)
	for _, candidate := range known {
		meant := []rune(strings.ToLower(candidate))
		if candidate == word || max(len(meant)-len(typed), len(typed)-len(meant)) > limit {
			continue
		}
		if d := distance(typed, meant); d <= limit && d < len(typed) {
			best, limit = candidate, d-1
		}
	}
	return best, best != ""
}

// distance counts insertions, deletions, substitutions and swaps of neighbours.
func distance(a, b []rune) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range b {
			change := old[j]
			if a[i] != b[j] {
				change++
			}
			row[j+1] = min(change, old[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
