(* In any model, the proposed procedure controls the risk, and under LFNR it keeps as many streams as it may. *)

From ExactCP Require Export Histories Algorithm.

Lemma mean_permutation {A} (l l' : list A) f : Permutation l l' -> mean l f == mean l' f.
Proof. intros P. unfold mean. rewrite (sum_permutation _ _ f P), (Permutation_length P). reflexivity. Qed.

(* No stream has changed before time 0. *)
Lemma mean_W_start M set : mean set (W M []) == 0.
Proof.
  unfold mean. rewrite sum_zero; [apply Qmult_0_l|]. intros k _.
  unfold W, given, integral at 1. rewrite sum_zero; [apply Qmult_0_l|]. intros tau _. apply Qmult_0_r.
Qed.

(* Under either risk, each decision of the proposed procedure is within the level. *)
Lemma proposed_controls M h : valid M -> possible M h -> local_risk M (proposed M) h <= alpha M.
Proof.
  intros ([A%Qlt_le_weak _] & _) P. pose proof (active_NoDup M h P) as N. destruct P as (_ & _ & P).
  destruct (controls M) eqn:C.
  - rewrite local_risk_LFNR by assumption. destruct h as [|r h]; [rewrite mean_W_start; exact A|].
    rewrite (mean_permutation _ _ _ (kept_proposed M (r :: h) ltac:(discriminate) N)).
    unfold algorithm_1. rewrite C. apply longest_prefix_admissible, A.
  - rewrite local_risk_LFDR, (mean_permutation _ _ _ (dropped_proposed M h C N)) by assumption.
    apply longest_prefix_admissible, A.
Qed.

Lemma proposed_admissible M : valid M -> admissible M (proposed M).
Proof. intros V. apply admissible_everywhere; auto using possible_start, proposed_controls. Qed.

Theorem proposition_3_1 : forall M h, valid M -> controls M = LFNR -> possible M h ->
  local_risk M (proposed M) h <= alpha M.
Proof. auto using proposed_controls. Qed.

Theorem proposition_3_2 : forall M, valid M -> controls M = LFNR -> admissible M (proposed M).
Proof. auto using proposed_admissible. Qed.

(* No decision within the level keeps more streams. *)
Theorem proposition_4_1 : forall M T h, valid M -> controls M = LFNR -> possible M h ->
  local_risk M T h <= alpha M -> (length (kept M T h) <= length (kept M (proposed M) h))%nat.
Proof.
  intros M T h _ C P R. pose proof (active_NoDup M h P) as N. destruct P as (_ & _ & P).
  rewrite local_risk_LFNR in R by assumption. destruct h as [|r h]; [apply le_n|].
  rewrite (Permutation_length (kept_proposed M (r :: h) ltac:(discriminate) N)).
  unfold algorithm_1. rewrite C, firstn_length_le by apply longest_prefix_le.
  apply longest_prefix_largest; [apply NoDup_filter, N | apply kept_incl | exact R].
Qed.

(** * Procedures that decide alike *)

Lemma kept_same M (T T' : procedure) h : T h = T' h -> kept M T h = kept M T' h.
Proof. unfold kept. intros ->. reflexivity. Qed.

Lemma local_risk_same M (T T' : procedure) h : T h = T' h -> local_risk M T h = local_risk M T' h.
Proof. unfold local_risk, kept. intros ->. reflexivity. Qed.

Lemma continuations_same M (T T' : procedure) n : forall h,
  (forall later : history, (length h <= length later < length h + n)%nat -> T later = T' later) ->
  continuations M T h n = continuations M T' h n.
Proof.
  induction n as [|n IH]; intros h E; simpl; [reflexivity|].
  rewrite (kept_same M T T') by (apply E; lia). apply flat_map_ext. intros r.
  apply IH. intros later L. apply E. simpl in L. lia.
Qed.

(** * Switching to the proposed procedure *)

Lemma switching_before M T t0 (h : history) : (length h < t0)%nat -> switching M T t0 h = T h.
Proof. intros L%Nat.ltb_lt. unfold switching. rewrite L. reflexivity. Qed.

Lemma switching_after M T t0 (h : history) : (t0 <= length h)%nat -> switching M T t0 h = proposed M h.
Proof. intros L%Nat.ltb_ge. unfold switching. rewrite L. reflexivity. Qed.

(* Under either risk, an admissible procedure stays admissible whenever it switches. *)
Lemma switching_admissible M T t0 : valid M -> admissible M T -> admissible M (switching M T t0).
Proof.
  intros V A n h I L P. pose proof (continuations_length _ _ _ _ _ I) as E.
  destruct (le_lt_dec t0 (length h)) as [After|Before].
  - rewrite (local_risk_same _ _ _ _ (switching_after M T t0 h After)). apply proposed_controls; [exact V|].
    apply (possible_later _ _ _ _ _ V (possible_start M V) I); [lia | exact P].
  - rewrite (local_risk_same _ _ _ _ (switching_before M T t0 h Before)). apply (A n); auto.
    rewrite <- (continuations_same M (switching M T t0)); [exact I|]. intros. apply switching_before. lia.
Qed.
