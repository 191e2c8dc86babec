package history

import "sort"

// Marks is a growing set of indexes, held as runs.
type Marks struct{ runs []run }

type run struct{ first, last, before int32 } // before counts the marks of earlier runs

// Add marks i, which must not be below any earlier mark.
func (m *Marks) Add(i int) {
	if last := len(m.runs) - 1; last >= 0 && int(m.runs[last].last) >= i-1 {
		m.runs[last].last = int32(i)
		return
	}
	m.runs = append(m.runs, run{int32(i), int32(i), int32(m.upTo(i))})
}

// Count returns how many indexes from from to to are marked.
func (m *Marks) Count(from, to int) int { return max(0, m.upTo(to)-m.upTo(from-1)) }

func (m *Marks) upTo(i int) int {
	after := sort.Search(len(m.runs), func(r int) bool { return int(m.runs[r].first) > i })
	if after == 0 {
		return 0
	}
	r := m.runs[after-1]
	return int(r.before) + min(i, int(r.last)) - int(r.first) + 1
}

// List returns the marked indexes.
func (m *Marks) List() (indexes []int32) {
	for _, r := range m.runs {
		for i := r.first; i <= r.last; i++ {
			indexes = append(indexes, i)
		}
	}
	return indexes
}

// Last returns the highest mark, or 0 if there is none.
func (m *Marks) Last() int {
	if len(m.runs) == 0 {
		return 0
	}
	return int(m.runs[len(m.runs)-1].last)
}
