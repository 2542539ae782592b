package kernel

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/vrouter-lab/vrouter/internal/hosts/socket"
	"github.com/vrouter-lab/vrouter/qdisc/unit"
)

// wholeBuffer is more segments than any buffer holds.
const wholeBuffer = math.MaxInt

// Sink implements [socket.Host].
func (h *Host) Sink(at netip.AddrPort, options socket.TCP, accept func(peerPort uint16) func(unit.Bytes)) error {
	h.sinkSACK[options.SACK] = true
	if h.sinkSACK[!options.SACK] {
		return errors.New("the kernel sets sack for a whole host; give all flows to one host the same sack")
	}
	window := options.MaxWindow
	listener, err := h.open(at.Addr(), unix.SOCK_STREAM, unix.IPPROTO_TCP, func(s *sock) error {
		if s.enlargeBuffers() && window == 0 {
			// Linux acknowledges every segment for as long as it is opening its window, which in so large a buffer is most of a run.
			window = wholeBuffer
		}
		return h.listen(s, at, options)
	})
	if err != nil {
		return fmt.Errorf("listening on %v: %w", at, err)
	}
	h.serve(listener, func() {
		for h.life.Err() == nil {
			s, port, err := listener.accept()
			if err != nil {
				// As when descriptors run out. The connection waits in the backlog.
				time.Sleep(time.Millisecond)
				continue
			}
			var received func(unit.Bytes)
			h.post(func() { received = accept(port) })
			h.serve(s, func() { h.drain(s, window, func(size unit.Bytes) { received(size) }) })
		}
	})
	return nil
}

// listen applies the receiver's share of the settings.
func (h *Host) listen(s *sock, at netip.AddrPort, options socket.TCP) error {
	err := s.setDSCP(options.DSCP, at.Addr())
	if !options.SACK {
		err = errors.Join(err, setSysctl("tcp_sack", "0"))
	}
	if !options.DelayedACK {
		err = errors.Join(err, h.routeReceiver(at))
	}
	switch {
	case options.CC.AccurateECN:
		tryAccurateECN(acceptAccurate) // without it the sender falls back, and says so
	case options.CC.Scalable:
		err = errors.Join(err, s.setAlgorithm(options.CC.Name))
	}
	if options.MaxWindow > 0 {
		err = errors.Join(err, clampFirstWindow(s, at.Addr(), options))
	}
	return errors.Join(err, s.bind(at), s.do(func(fd int) error { return unix.Listen(fd, unix.SOMAXCONN) }))
}

// clampFirstWindow enforces max_window by the receiver's window, since Linux
// has no cap on the congestion window of a single connection.
func clampFirstWindow(s *sock, at netip.Addr, options socket.TCP) error {
	route, err := defaultRoute(at)
	if err != nil {
		return err
	}
	link, err := netlink.LinkByIndex(route.LinkIndex)
	if err != nil {
		return err
	}
	segment := cmp.Or(options.PacketSize, unit.Bytes(link.Attrs().MTU)) - socket.TCPHeaders(at.Is6())
	return s.clampWindow(options.MaxWindow, int(segment))
}

func (s *sock) clampWindow(segments, segmentSize int) error {
	return s.set(unix.IPPROTO_TCP, unix.TCP_WINDOW_CLAMP, min(segments, socketBuffer/segmentSize)*segmentSize)
}

func (s *sock) accept() (accepted *sock, peerPort uint16, err error) {
	err = retry(s.raw.Read, func(listener int) error {
		fd, peer, err := unix.Accept4(listener, unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC)
		if err != nil {
			return err
		}
		switch peer := peer.(type) {
		case *unix.SockaddrInet4:
			peerPort = uint16(peer.Port)
		case *unix.SockaddrInet6:
			peerPort = uint16(peer.Port)
		}
		accepted, err = adopt(fd)
		return err
	})
	return accepted, peerPort, err
}

// drain reads a connection to its end. Its sender reports any failure.
func (h *Host) drain(s *sock, maxWindow int, received func(unit.Bytes)) {
	for {
		size, err := s.discard()
		if err != nil || size == 0 {
			return
		}
		h.post(func() { received(unit.Bytes(size)) })
		if maxWindow == 0 {
			continue
		}
		// Linux lifts the clamp whenever it revises its estimate of buffer overhead.
		if info, err := s.info(); err != nil || s.clampWindow(maxWindow, int(info.Rcv_mss)) != nil {
			return
		}
	}
}
