package tunif

import (
	"errors"
	"math"
	"os"
	"sync/atomic"
	"syscall"
	"time"
)

// read keeps the kernel's packets for [Device.Receive], until the device goes away.
func (d *Device) read(ready func()) error {
	var frames splitter
	var beganToWait bool
	keep := func(packet []byte) {
		if len(packet) > d.config.MTU {
			d.unreadable.Add(1)
		} else if d.received.add(math.MaxInt, packet) == 0 {
			beganToWait = true
		}
	}
	frame := make([]byte, largestFrame)
	for {
		size, err := d.file.Read(frame)
		if err != nil && !errors.Is(err, syscall.EINVAL) { // which means one frame that no offload header describes
			return err
		}
		if !frames.split(frame[:size], keep) {
			d.unreadable.Add(1)
		}
		if beganToWait {
			beganToWait = false
			ready()
		}
		for d.received.bytes() > receiveBacklog {
			select {
			case <-d.hasRoom:
			case <-d.closed:
				return os.ErrClosed
			}
		}
	}
}

// write gives the kernel what [Device.Send] has taken, until the device is closed.
func (d *Device) write() {
	frames := joiner{joinsUDP: d.joinsUDP, write: func(frame []byte, packets int) {
		if _, err := d.file.Write(frame); err != nil {
			d.unsent.Add(uint64(packets))
		}
	}}
	for {
		select {
		case <-d.hasWork:
		case <-d.closed:
			return
		}
		packets := d.toSend.take()
		for i := range packets.len() {
			frames.add(packets.packet(i))
		}
		frames.flush()
		d.sendWait.note(packets)
	}
}

// longest is the longest wait of any batch. It has one writer.
type longest struct{ nanoseconds atomic.Int64 }

func (l *longest) get() time.Duration { return time.Duration(l.nanoseconds.Load()) }

func (l *longest) note(b *batch) {
	if b.len() > 0 {
		l.nanoseconds.Store(int64(max(l.get(), time.Since(b.began))))
	}
}

func nudge(wake chan<- struct{}) {
	select {
	case wake <- struct{}{}:
	default:
	}
}
