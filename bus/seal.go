package bus

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/json"
	"fmt"
)

func (s *Store) useKey(key []byte) error {
	s.macs.New = func() any { return hmac.New(sha256.New, key) }
	block, err := aes.NewCipher(s.sign("seal"))
	if err != nil {
		return err
	}
	s.aead, err = cipher.NewGCMWithRandomNonce(block)
	return err
}

// secrets are the fields of a message that subscribers must not see.
type secrets struct {
	URL            string         `json:"url,omitempty"`
	Authorizations map[int]string `json:"authorizations,omitempty"` // by recipient
}

func (s *Store) seal(m *Message) ([]byte, error) {
	hidden := secrets{URL: m.Notify.URL}
	for i, r := range m.Recipients {
		if r.Authorization == "" {
			continue
		}
		if hidden.Authorizations == nil {
			hidden.Authorizations = map[int]string{}
		}
		hidden.Authorizations[i] = r.Authorization
	}
	if hidden.URL == "" && hidden.Authorizations == nil {
		return nil, nil
	}
	plain, err := json.Marshal(hidden)
	if err != nil {
		return nil, err
	}
	return s.aead.Seal(nil, nil, plain, []byte(m.ID)), nil
}

func (s *Store) unseal(m *Message, sealed []byte) error {
	plain, err := s.aead.Open(nil, nil, sealed, []byte(m.ID))
	if err != nil {
		return fmt.Errorf("message %s was sealed with another store's key: %w", m.ID, err)
	}
	var hidden secrets
	if err := json.Unmarshal(plain, &hidden); err != nil {
		return fmt.Errorf("secrets of message %s: %w", m.ID, err)
	}
	m.Notify.URL = hidden.URL
	for i := range m.Recipients {
		m.Recipients[i].Authorization = hidden.Authorizations[i]
	}
	return nil
}

// decode reads a record together with its secrets.
func (s *Store) decode(data []byte, seq uint64) (*Event, error) {
	if e := s.recent.get(seq); e != nil {
		return e, nil
	}
	if s.sole {
		return s.decodeSealed(data, seq)
	}
	return s.decoded.once(data, seq, s.decodeSealed)
}

func (s *Store) decodeSealed(data []byte, seq uint64) (*Event, error) {
	e, err := Decode(data, seq)
	if err != nil || e.Sealed == nil || e.Message == nil {
		return e, err
	}
	if err := s.unseal(e.Message, e.Sealed); err != nil {
		return nil, err
	}
	e.Sealed = nil
	return e, nil
}
