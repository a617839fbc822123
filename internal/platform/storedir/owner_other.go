//go:build !unix

package storedir

func giveToOwnerOf(string, string) error { return nil }
