package acl

// Plain returns the call with a target that remembers nothing and takes no shortcut.
func Plain(c Call) Call {
	if c.Target.t != nil {
		plain := *c.Target.t
		plain.memo = nil
		c.Target.t = &plain
	}
	return c
}
