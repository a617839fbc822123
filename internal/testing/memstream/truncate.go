package memstream

// Truncate loses every record after seq, as a restore from an older backup does.
// Their numbers are given out again.
func (s *Stream) Truncate(seq uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	i, _ := s.find(seq + 1)
	s.records, s.lastSeq = s.records[:i], seq
}
