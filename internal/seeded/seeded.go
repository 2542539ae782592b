// Package seeded derives independent random streams from one seed.
package seeded

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/rand/v2"

	"github.com/vrouter-lab/vrouter/internal/suggest"
)

// Stream returns the random stream that belongs to a name under a seed. It
// does not depend on which other streams exist or how much they were used, so
// two policies under one seed meet the same traffic.
func Stream(seed uint64, name ...string) *rand.Rand {
	sum := sha256.Sum256([]byte(suggest.Canonical(fmt.Sprintf("%d %q", seed, name))))
	// One allocation, so that a draw meets one cache line.
	both := &struct {
		rand.Rand
		source rand.PCG
	}{}
	both.source.Seed(binary.LittleEndian.Uint64(sum[:]), binary.LittleEndian.Uint64(sum[8:]))
	both.Rand = *rand.New(&both.source)
	return &both.Rand
}
