package web

// BreakPort makes serving fail, as nothing in the API can.
func (s *Server) BreakPort() error { return s.port.Listener().Close() }
