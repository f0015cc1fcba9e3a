(* Theorems 1, 4, 5 and 6 as cases of the theorem on identical streams, and a model that meets their hypotheses. *)

From Coq Require Import Qpower.
From ExactCP Require Export Measures Control Identical.

Lemma M_s_identical M theta p q : M_s M theta p q -> identical_streams M.
Proof.
  intros (_ & I & L). split; [eauto|]. intros k t x Lk.
  destruct (L k t x Lk) as [-> ->], (L O t x ltac:(lia)) as [-> ->]. split; reflexivity.
Qed.

Theorem theorem_1 : forall M theta p q, valid M -> controls M = LFNR -> M_s M theta p q ->
  uniformly_optimal M Utilization (proposed M).
Proof. intros M theta p q V C I%M_s_identical. apply identical_streams_optimal; easy. Qed.

Theorem theorem_4 : forall M theta p q, valid M -> controls M = LFNR -> M_s M theta p q ->
  uniformly_optimal M RunLength (proposed M) /\ uniformly_optimal M Detections (proposed M).
Proof. intros M theta p q V C I%M_s_identical. split; apply identical_streams_optimal; easy. Qed.

(** * Switching to the proposed procedure *)

Lemma expected_after_same M (T T' : procedure) (h : history) t X :
  (forall later : history, (length h <= length later)%nat -> T later = T' later) ->
  expected_after M T h t X = expected_after M T' h t X.
Proof. intros E. unfold expected_after. rewrite (continuations_same M T T'); [reflexivity|]. intros. now apply E. Qed.

Section Switching.
Variable M : model.
Hypotheses (V : valid M) (C : controls M = LFNR) (I : identical_streams M).

(* Once the time to switch has come, switching is the proposed procedure, and so is best. *)
Lemma switched_as_good o T t0 h t : o <> Delay -> possible M h -> admissible_after M T h ->
  (t0 <= length h)%nat -> (length h <= t <= horizon M)%nat ->
  as_good o (expected_after M (switching M T t0) h t (measure M o)) (expected_after M T h t (measure M o)).
Proof.
  intros O P A L0 L. rewrite (expected_after_same M _ (proposed M)) by (intros; apply switching_after; lia).
  apply identical_streams_optimal; assumption.
Qed.

(* Before that time, both decide alike, and the comparison is averaged over the next round. *)
Lemma switching_gains T t0 n : forall h, possible M h -> admissible_after M T h -> (length h + n <= horizon M)%nat ->
  to_come M Utilization T h n <= to_come M Utilization (switching M T t0) h n.
Proof.
  induction n as [|n IH]; intros h P A L; [apply Qle_refl|].
  destruct (le_lt_dec t0 (length h)) as [After|Before].
  - pose proof (switched_as_good Utilization T t0 h (length h + S n) ltac:(discriminate) P A After ltac:(lia)) as G.
    unfold as_good in G. rewrite !expected_after_gains in G by assumption. lra.
  - cbn [to_come]. rewrite (kept_same _ _ _ _ (switching_before M T t0 h Before)).
    apply Qplus_le_r, next_le; auto; [lia|].
    intros r R Pr. apply IH; [exact Pr | apply admissible_next; assumption | simpl; lia].
Qed.

Lemma switching_improves T t0 t : admissible M T -> (t <= horizon M)%nat ->
  value M Utilization T t <= value M Utilization (switching M T t0) t.
Proof. intros A L. rewrite !value_gains by assumption. apply switching_gains; auto using possible_start. Qed.

(* To switch at t0 is to switch, at t0, from the procedure that would switch one step later. *)
Lemma switching_sooner T t0 t : admissible M T -> (t <= horizon M)%nat ->
  value M Utilization (switching M T (S t0)) t <= value M Utilization (switching M T t0) t.
Proof.
  intros A L. unfold value at 2. rewrite (expected_after_same M _ (switching M (switching M T (S t0)) t0)).
  - apply switching_improves; auto using switching_admissible.
  - intros h _. destruct (le_lt_dec t0 (length h)).
    + rewrite !switching_after by assumption. reflexivity.
    + rewrite !switching_before by lia. reflexivity.
Qed.

End Switching.

Theorem theorem_5 : forall M T t0, valid M -> controls M = LFNR -> admissible M T ->
  admissible M (switching M T t0) /\
  forall theta p q t, M_s M theta p q -> (1 <= t <= horizon M)%nat ->
    let U T := value M Utilization T t in
    U T <= U (switching M T (S t0)) /\
    U (switching M T (S t0)) <= U (switching M T t0) /\
    U (switching M T t0) <= U (proposed M).
Proof.
  intros M T t0 V C A. pose proof (switching_admissible M T t0 V A) as A0. split; [exact A0|].
  intros theta p q t Ms L. pose proof (M_s_identical _ _ _ _ Ms) as I. repeat split.
  - now apply switching_improves.
  - now apply switching_sooner.
  - destruct (theorem_1 M theta p q V C Ms) as [_ Best]. apply (Best t L), A0.
Qed.

Theorem theorem_6 : forall M theta p q T t0 s h, valid M -> controls M = LFNR -> M_s M theta p q ->
  admissible M T -> (t0 + s <= horizon M)%nat -> In h (histories M T t0) -> 0 < probability M h ->
  let size (_ : list nat) later := number (length (active M later)) in
  expected_after M T h (t0 + s) size <= expected_after M (switching M T t0) h (t0 + s) size.
Proof.
  intros M theta p q T t0 s h V C I%M_s_identical A L Ih Ph. cbv zeta.
  assert (E : length h = t0) by exact (continuations_length _ _ _ _ _ Ih).
  assert (P : possible M h) by (apply (possible_later _ _ _ _ _ V (possible_start M V) Ih); [lia | exact Ph]).
  pose proof (admissible_later _ _ _ _ _ A Ih) as Ah. subst t0. rewrite !expected_size by assumption.
  apply Qplus_le_r, Qopp_le_compat, (switched_as_good M V C I Detections); auto; [discriminate | lia].
Qed.

(** * Example 2 meets the hypotheses *)

Lemma geometric_law H theta : 0 <= theta <= 1 -> is_law (seq 0 (S H)) (geometric H theta).
Proof.
  intros R. unfold geometric. split.
  - intros m _. apply Qmult_le_0_compat; [destruct (m <? H)%nat | apply Qpower_0_le]; lra.
  - assert (Head : forall n, (n <= H)%nat -> sum (seq 0 n) (geometric H theta) == 1 - (1 - theta) ^ Z.of_nat n).
    { induction n as [|n IH]; intros L; [reflexivity|].
      rewrite seq_S, sum_app, sum_cons, sum_nil, IH, Nat2Z.inj_succ, <- Z.add_1_r, Qpower_plus' by lia.
      unfold geometric. cbn [Nat.add]. rewrite (proj2 (Nat.ltb_lt n H) L), Qpower_1_r. ring. }
    rewrite seq_S, sum_app, (Head H (le_n H)), sum_cons, sum_nil. cbn [Nat.add]. rewrite Nat.ltb_irrefl. ring.
Qed.

Lemma iid_prior_cons f n m tau :
  independent_prior (repeat f (S n)) (m :: tau) = f m * independent_prior (repeat f n) tau.
Proof. reflexivity. Qed.

Lemma iid_prior_law l f n : is_law l f -> is_law (vectors l n) (independent_prior (repeat f n)).
Proof.
  intros [Nonneg Total]. induction n as [|n [Nonneg' Total']]; split; [easy | reflexivity | |]; cbn [vectors].
  - intros ? (m & Im & (tau & <- & It)%in_map_iff)%in_flat_map. rewrite iid_prior_cons.
    apply Qmult_le_0_compat; auto.
  - rewrite sum_flat_map, <- Total. apply sum_ext. intros m _. rewrite sum_map.
    etransitivity; [apply (sum_scale _ (f m) (independent_prior (repeat f n)))|]. rewrite Total'. ring.
Qed.

Lemma iid_prior_product l f n : forall tau, In tau (vectors l n) ->
  independent_prior (repeat f n) tau == product (seq 0 n) (fun k => f (nth k tau O)).
Proof.
  induction n as [|n IH]; [reflexivity|]. intros ? (m & _ & (tau & <- & It)%in_map_iff)%in_flat_map.
  cbn [seq]. rewrite iid_prior_cons, product_cons, <- seq_shift, product_map, (IH tau It). reflexivity.
Qed.

Lemma example2_valid K H : valid (example2 K H).
Proof.
  split; [easy|]. split; [apply iid_prior_law, geometric_law; easy|].
  intros k t _ _. repeat split; intros x [<-|[<-|[]]]; easy.
Qed.

Lemma example2_M_s K H : M_s (example2 K H) (1#10) (table [7#10; 3#10]) (table [3#10; 7#10]).
Proof.
  split; [easy|]. split; [split | easy].
  - intros k _. apply geometric_law. easy.
  - apply iid_prior_product.
Qed.
