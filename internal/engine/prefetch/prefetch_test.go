package prefetch

import "testing"

func TestASpanHasEveryLineOfItsObject(t *testing.T) {
	for start := uintptr(4096); start < 4096+lineSize; start += 7 {
		for size := uintptr(1); size < 2000; size += 3 {
			lines := map[uintptr]bool{}
			for at := start; at < start+size; at++ {
				lines[at/lineSize] = true
			}
			if got, want := spanOf(start, size), span(4096+min(len(lines), mostLines)); got != want {
				t.Fatalf("%d bytes at %d are span %d, want %d", size, start, got, want)
			}
		}
	}
}

func TestAListSkipsNilAndWhatDoesNotFit(t *testing.T) {
	var l List
	Add[int](&l, nil)
	AddItems(&l, []int{})
	AddHeld[error](&l, nil)
	AddFunc[int](&l, nil)
	if l.count != 0 {
		t.Errorf("%d nil or empty things were listed", l.count)
	}
	l.EndFirst()
	for unmapped := range uintptr(100) {
		l.add(1+unmapped<<20, 1000)
	}
	l.FetchFirst()
	l.FetchSecond()
	if int(l.count) != len(l.spans) {
		t.Errorf("%d were listed, with room for %d", l.count, len(l.spans))
	}
}
