(* Step 1 of docs/optimality.md: the higher a stream's W, the higher in law is its next W. *)

From ExactCP Require Export Chain.

Definition in_unit (w : Q) : Prop := 0 <= w <= 1.

(** * Bayes' rule for one outcome, whose probability is p before the change and q after it *)

Section Bayes.
Variables p q : Q.
Hypotheses (P : 0 <= p) (Q0 : 0 <= q).

Let posterior d := d * q / (d * q + (1 - d) * p).

(* Either the outcome is impossible, and the posterior is read as 0, or the division can be undone. *)
Lemma posterior_cases d : in_unit d -> let m := d * q + (1 - d) * p in
  0 <= d * q <= m /\ (m == 0 /\ posterior d == 0 \/ 0 < m /\ m * posterior d == d * q).
Proof.
  intros [D0 D1] m. assert (B : 0 <= d * q <= m) by (unfold m; nra). split; [exact B|].
  unfold posterior. fold m. destruct (Qlt_le_dec 0 m); [right | left].
  - split; [assumption | apply Qmult_div_r; lra].
  - assert (Z : m == 0) by lra. split; [exact Z | rewrite Z; apply Qmult_0_r].
Qed.

Lemma posterior_in_unit d : in_unit d -> in_unit (posterior d).
Proof.
  intros D. destruct (posterior_cases d D) as [B [[_ Z] | [Pos E]]]; unfold in_unit; [lra|].
  split; apply (Qmult_le_l _ _ _ Pos); lra.
Qed.

Lemma posterior_monotone d e : in_unit d -> in_unit e -> d <= e -> posterior d <= posterior e.
Proof.
  intros D E L. pose proof (posterior_in_unit e E) as [U _].
  destruct (posterior_cases d D) as [_ [[_ Z] | [Pd _]]]; [lra|].
  destruct (posterior_cases e E) as [B [[Z _] | [Pe Ee]]]; apply Qle_shift_div_r; try exact Pd.
  - assert (0 <= (e - d) * q) by (apply Qmult_le_0_compat; lra).
    assert (0 <= posterior e * (d * q + (1 - d) * p)) by (apply Qmult_le_0_compat; lra). lra.
  - apply (Qmult_le_l _ _ _ Pe). rewrite (Qmult_assoc _ (posterior e)), Ee.
    assert (0 <= (e - d) * (p * q)) by (repeat apply Qmult_le_0_compat; lra). lra.
Qed.

(* Evidence for a change raises the posterior, and evidence against it lowers it. *)
Lemma posterior_evidence d : in_unit d -> (p < q -> d <= posterior d) /\ (q <= p -> posterior d <= d).
Proof.
  intros D. destruct (posterior_cases d D) as [B [[Z ->] | [Pos E]]]; destruct D; [split; nra|].
  split; intros L; apply (Qmult_le_l _ _ _ Pos); rewrite E.
  - assert (0 <= d * (1 - d) * (q - p)) by (repeat apply Qmult_le_0_compat; lra). lra.
  - assert (0 <= d * (1 - d) * (p - q)) by (repeat apply Qmult_le_0_compat; lra). lra.
Qed.

End Bayes.

(** * One step *)

Lemma mult_le_l c a b : 0 <= c -> a <= b -> c * a <= c * b.
Proof. nra. Qed.

Section Step.
Variable s : step.
Hypothesis V : valid_step s.

Lemma delta_in_unit w : in_unit w -> in_unit (delta s w).
Proof. destruct V as [H _]. unfold in_unit, delta. nra. Qed.

Lemma delta_monotone w v : w <= v -> delta s w <= delta s v.
Proof. destruct V as [H _]. unfold delta. nra. Qed.

Lemma chance_nonneg w x : in_unit w -> In x (values s) -> 0 <= chance s w x.
Proof.
  intros U X. destruct (delta_in_unit w U), V as (_ & [P _] & [Q0 _]).
  specialize (P x X). specialize (Q0 x X). unfold chance. nra.
Qed.

Lemma chance_total w : sum (values s) (chance s w) == 1.
Proof. destruct V as (_ & [_ P] & [_ Q1]). unfold chance. rewrite sum_plus, !sum_scale, P, Q1. ring. Qed.

Lemma update_in_unit w x : in_unit w -> In x (values s) -> in_unit (update s w x).
Proof. intros U X. apply posterior_in_unit; [apply V, X .. | apply delta_in_unit, U]. Qed.

Lemma chance_mean_le w f g : in_unit w -> (forall x, In x (values s) -> f x <= g x) ->
  sum (values s) (fun x => chance s w x * f x) <= sum (values s) (fun x => chance s w x * g x).
Proof. intros U L. apply sum_le. auto using mult_le_l, chance_nonneg. Qed.

(* Step 1, the paper's Lemma F.9: if f is non-increasing, then so is w -> E f(the next W). *)
Theorem step_monotone f w v : (forall a b, in_unit a -> in_unit b -> a <= b -> f b <= f a) ->
  in_unit w -> in_unit v -> w <= v ->
  sum (values s) (fun x => chance s v x * f (update s v x))
  <= sum (values s) (fun x => chance s w x * f (update s w x)).
Proof.
  intros F Uw Uv L. pose proof (delta_monotone w v L) as D. pose proof V as (_ & [P _] & [Q0 _]).
  apply Qle_trans with (sum (values s) (fun x => chance s w x * f (update s v x))).
  - (* Change the probabilities. Both sets sum to 1, so f may be measured from f(delta v). *)
    set (c := f (delta s v)).
    assert (T : sum (values s) (fun x => chance s v x * f (update s v x) - chance s v x * c)
             <= sum (values s) (fun x => chance s w x * f (update s v x) - chance s w x * c)).
    { apply sum_le. intros x X.
      assert (Sign : 0 <= (after s x - before s x) * (c - f (update s v x))).
      { destruct (posterior_evidence _ _ (P x X) (Q0 x X) _ (delta_in_unit v Uv)) as [Up Down].
        destruct (Qlt_le_dec (before s x) (after s x)) as [C | C].
        - assert (T : f (update s v x) <= c) by (apply F; auto using delta_in_unit, update_in_unit).
          clear - T C. nra.
        - assert (T : c <= f (update s v x)) by (apply F; auto using delta_in_unit, update_in_unit).
          clear - T C. nra. }
      apply (mult_le_l (delta s v - delta s w)) in Sign; unfold chance; lra. }
    rewrite !sum_minus, !sum_scale_r, !chance_total in T. lra.
  - (* Change the next values of W. *)
    apply chance_mean_le; [exact Uw|]. intros x X. apply F; auto using update_in_unit.
    apply posterior_monotone; auto using delta_in_unit.
Qed.

End Step.
