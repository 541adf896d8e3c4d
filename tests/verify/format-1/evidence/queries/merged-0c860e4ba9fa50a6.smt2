(set-logic QF_NRA)
(declare-const var!x Real)
(assert (not (<= (* 2.0 var!x) (+ (* var!x var!x) 1.0))))
(check-sat)
