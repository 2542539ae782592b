// Package prefetch asks the processor for memory before it is needed. In a large lab a packet meets dozens of objects that
// have left the cache, each found through the one before. Asked for together, they come in about the time of a few.
//
// It reads and writes nothing, so a stale or wrong address costs only time. On processors other than amd64 it does nothing.
package prefetch

import (
	"reflect"
	"unsafe"
)

const (
	lineSize = 64
	// mostLines bounds an object, and fits in the bits that the address of a line leaves free.
	mostLines = 24
)

// span is the address of a cache line, plus how many lines follow from there.
type span uintptr

func spanOf(start, size uintptr) span {
	return span(start&^(lineSize-1) | min((start%lineSize+size+lineSize-1)/lineSize, mostLines))
}

// Object asks for one object. It may be nil.
func Object[T any](p *T) { fetch([]span{spanOf(uintptr(unsafe.Pointer(p)), unsafe.Sizeof(*p))}) }

// List is memory that is needed in two steps. It does not keep that memory alive. The zero value is empty.
type List struct {
	count, inFirst int32
	spans          [31]span
}

// FetchFirst asks for what was added before [List.EndFirst].
func (l *List) FetchFirst() { fetch(l.spans[:l.inFirst]) }

// FetchSecond asks for the rest.
func (l *List) FetchSecond() { fetch(l.spans[l.inFirst:l.count]) }

// EndFirst ends the first step.
func (l *List) EndFirst() { l.inFirst = l.count }

// Clear empties the list.
func (l *List) Clear() { l.count, l.inFirst = 0, 0 }

// add leaves out what finds the list full.
func (l *List) add(start, size uintptr) {
	if start != 0 && size > 0 && int(l.count) < len(l.spans) {
		l.spans[l.count] = spanOf(start, size)
		l.count++
	}
}

// Add lists an object, or a field of one.
func Add[T any](l *List, p *T) { l.add(uintptr(unsafe.Pointer(p)), unsafe.Sizeof(*p)) }

// AddFront lists the first lines of an object that has its busiest fields first.
func AddFront[T any](l *List, p *T, lines uintptr) { l.add(uintptr(unsafe.Pointer(p)), lines*lineSize) }

// AddItems lists a slice's items.
func AddItems[T any](l *List, items []T) {
	l.add(uintptr(unsafe.Pointer(unsafe.SliceData(items))), uintptr(len(items))*unsafe.Sizeof(items[0]))
}

// AddHeld lists the object that an interface points to, if it holds a pointer.
func AddHeld[Interface any](l *List, holder Interface) {
	if v := reflect.ValueOf(holder); v.Kind() == reflect.Pointer {
		l.add(v.Pointer(), v.Type().Elem().Size())
	}
}

// AddFunc lists what a function value has captured.
func AddFunc[Argument any](l *List, f func(Argument)) {
	const codeAndReceiver = 16
	l.add(*(*uintptr)(unsafe.Pointer(&f)), codeAndReceiver)
}
