package tunif

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

const (
	clonePath = "/dev/net/tun"

	tcpOffloads = unix.TUN_F_CSUM | unix.TUN_F_TSO4 | unix.TUN_F_TSO6
	udpOffloads = unix.TUN_F_USO4 | unix.TUN_F_USO6 // since Linux 6.2
)

// create makes the device in the calling thread's namespace. It lasts as long as its file, which carries its frames.
func (d *Device) create() error {
	fd, err := unix.Open(clonePath, unix.O_RDWR|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return err
	}
	if err := d.attach(fd); err != nil {
		return errors.Join(err, unix.Close(fd))
	}
	d.file = os.NewFile(uintptr(fd), clonePath)
	return nil
}

func (d *Device) attach(fd int) error {
	request, err := unix.NewIfreq(d.config.Name)
	if err != nil {
		return err
	}
	request.SetUint16(unix.IFF_TUN | unix.IFF_NO_PI | unix.IFF_VNET_HDR)
	if err := unix.IoctlIfreq(fd, unix.TUNSETIFF, request); err != nil {
		return err
	}
	d.joinsUDP = unix.IoctlSetInt(fd, unix.TUNSETOFFLOAD, tcpOffloads|udpOffloads) == nil
	if d.joinsUDP {
		return nil
	}
	return unix.IoctlSetInt(fd, unix.TUNSETOFFLOAD, tcpOffloads)
}
