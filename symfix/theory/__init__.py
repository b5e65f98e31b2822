"""The paper, by McAvoy and Allen.

There is a file for each step. Each states equations, and leaves solving them to a `Solver` that it
is handed. Equations are numbered as in arXiv:1908.03827.

=======  ==========  =========================  ===================================================
section  equations   file                       step
=======  ==========  =========================  ===================================================
2.1      1–3         `updating`                 a replacement event, forwards and backwards in time
2.1                  `assumptions`              neutrality at δ = 0, and the Fixation Axiom
2.2      4, 6–11     `fourier`                  e_ij(x), its coefficients c_I^ij, and the degree D
2.2      12          `reproductive_values`      π
2.2      5, 13       `drift`                    Δ̂_sel
3        14–22       `symfix.chain.finite`      sojourn times and the amended chain
3        23–25       `lineages`                 the operator ⟨·⟩°, and the set-valued coalescent
3        26, 27      `symfix.chain.finite`      the rare-mutation conditional distribution
4        28–33       `expansion`                Theorem 1, repeated to any order
4        34, 37      `theorem`                  Theorem 2
4        35, 36, 38  `eta`                      η
5        39, 40      `appearance`               where a mutant appears
5        41–47       `expansion`, `eta`         averaging over that
6        48–56       `comparing`                A against B
=======  ==========  =========================  ===================================================

Beyond the paper, the same lineage system serves `mutation` with `abundance`, and `switching`.
"""
