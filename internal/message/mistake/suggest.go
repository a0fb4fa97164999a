package mistake

import "strings"

// Suggest returns `did you mean "x"?` for the known word nearest to word, or "" if none is near.
func Suggest(word string, known []string) string {
	typed := []rune(strings.ToLower(word))
	if len(typed) > quotedWidth {
		return ""
	}
	best, nearest := "", max(1, (len(typed)+1)/3)+1
	for _, candidate := range known {
		wanted := []rune(strings.ToLower(candidate))
		if candidate == word || len(wanted) > len(typed)+nearest {
			continue
		}
		if d := editDistance(typed, wanted); d < nearest && d < max(len(typed), len(wanted)) {
			best, nearest = candidate, d
		}
	}
	if best == "" {
		return ""
	}
	return "did you mean " + Quote(best) + "?"
}

// editDistance counts insertions, deletions, replacements and swaps of neighbours.
func editDistance(a, b []rune) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range b {
			replace := old[j]
			if a[i] != b[j] {
				replace++
			}
			row[j+1] = min(replace, old[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
