package core

// requireNewNodes refuses a feature that a node of the first release would ignore or misread, while one is connected.
// field is the parameter that asks for it, or empty if the whole operation does. The command must set Needs.Nodes.
func (t *turn) requireNewNodes(field string, asked bool) error {
	if !asked || !t.OldNodes {
		return nil
	}
	const why = "a node of the first release is connected, and it does not know %s; stop that node first"
	if field == "" {
		return Refuse(WrongState, why, t.call.Method)
	}
	return Refuse(WrongState, why, "this").At(field)
}
