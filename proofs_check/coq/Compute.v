(* Backward induction as Coq runs it: on the states of Weights.v, and for many targets in one pass. *)

From ExactCP Require Export Weights Backward.

(** * Lists of numbers, one for each target. A missing entry is 0. *)

Fixpoint add (u v : list Q) : list Q :=
  match u, v with
  | [], _ => v
  | _, [] => u
  | a :: u, b :: v => Qred (a + b) :: add u v
  end.
Fixpoint larger (u v : list Q) : list Q :=
  match u with [] => map (Qmax 0) v | a :: u => Qmax a (hd 0 v) :: larger u (tl v) end.
Definition largest (l : list (list Q)) : list Q := match l with [] => [] | u :: rest => fold_right larger u rest end.

Lemma table_nil i : table [] i = 0.
Proof. destruct i; reflexivity. Qed.

Lemma table_map {A} (f : A -> Q) default l i : f default == 0 -> table (map f l) i == f (nth i l default).
Proof. intros E. revert i. induction l as [|a l IH]; intros [|i]; simpl; auto with qarith. apply IH. Qed.

Lemma table_scale c u i : table (map (Qmult c) u) i == c * table u i.
Proof. apply (table_map (Qmult c) 0). ring. Qed.

Lemma table_add u : forall v i, table (add u v) i == table u i + table v i.
Proof.
  induction u as [|a u IH]; intros [|b v] i; cbn [add]; rewrite ?table_nil; try ring.
  destruct i as [|i]; [exact (Qred_correct (a + b)) | exact (IH v i)].
Qed.

Lemma table_sum l i : table (fold_right add [] l) i == sum l (fun u => table u i).
Proof. induction l as [|u l IH]; cbn [fold_right]; [rewrite table_nil | rewrite table_add, IH]; reflexivity. Qed.

Lemma table_larger u : forall v i, table (larger u v) i == Qmax (table u i) (table v i).
Proof.
  induction u as [|a u IH]; intros v i; cbn [larger].
  - rewrite table_nil. apply table_map. reflexivity.
  - destruct i as [|i]; [now destruct v|]. etransitivity; [exact (IH (tl v) i)|]. now destruct v, i.
Qed.

Lemma scale_max c a b : 0 <= c -> c * Qmax a b == Qmax (c * a) (c * b).
Proof.
  intros C. symmetry. apply (Q.max_monotone (Qmult c)); [intros x y ->; reflexivity|].
  intros x y L. rewrite !(Qmult_comm c). apply Qmult_le_compat_r; assumption.
Qed.

Lemma table_largest {A} (l : list A) f g p c i : 0 <= p -> 0 <= c ->
  (forall a, In a l -> p * f a == c * table (g a) i) -> p * maximum (map f l) == c * table (largest (map g l)) i.
Proof.
  intros P C E. destruct l as [|a l]; cbn [map maximum largest]; [rewrite table_nil; ring|].
  induction l as [|b l IH]; cbn [map fold_right]; [auto with datatypes|].
  rewrite table_larger, !scale_max, IH, E by (simpl in *; intuition). reflexivity.
Qed.

Section Model.
Variables (M : model) (o : objective).

(** * The sets on offer, read from a state whose weights sum to p *)

Definition changed_mass (t : nat) (set : list nat) (s : state) : nat -> Q :=
  memo (fun k => mass s (fun tau => changed tau k t)) set.

Definition admissible_sets (t : nat) (set : list nat) (s : state) (p : Q) : list (list nat) :=
  let m := changed_mass t set s in
  let level := alpha M * p in
  let risk := match controls M with
    | LFNR => fun keep => mean (filter (member keep) set) m
    | LFDR => let cost := memo (fun k => p - m k) set in
              fun keep => mean (filter (fun k => negb (member keep k)) set) cost
    end in
  filter (fun keep => Qle_bool (risk keep) level) (subsets set).

Definition proposed_set (t : nat) (set : list nat) (s : state) (p : Q) : list (list nat) :=
  let m := changed_mass t set s in [filter (member (algorithm_1 M (memo (fun k => Qred (m k / p)) set) set)) set].

(* p times the gain. *)
Definition gains (t : nat) (set : list nat) (s : state) (p : Q) : list nat -> Q :=
  let healthy_mass _ := memo (fun k => mass s (fun tau => negb (changed tau k (S t)))) set in
  match o with
  | Utilization => fun keep => number (length keep) * p
  | RunLength => let m := healthy_mass tt in fun keep => sum keep m
  | Detections => fun keep => (number (length set) - number (length keep)) * p
  | Delay => let m := healthy_mass tt in fun keep => number (length keep) * p - sum keep m
  end.

Section State.
Variables (h : history) (c : Q) (s : state).
Hypotheses (R : represents M h c s) (N : s <> []).
Let p := mass s (fun _ => true).
Let P : 0 < p := mass_positive s N.

Lemma W_mass k : In k (active M h) -> W M h k == changed_mass (length h) (active M h) s k / p.
Proof. intros I. unfold changed_mass. rewrite memo_eq. apply (represents_given M h c s k _ (fun b => b)); auto. Qed.

Lemma mean_scaled (l : list nat) f g level : (forall k, In k l -> f k == g k / p) ->
  (mean l g <= level * p <-> mean l f <= level).
Proof.
  intros E. rewrite <- (Qmult_le_r (mean l f) level p P). unfold mean, Qdiv in *.
  rewrite (sum_ext _ _ _ E), sum_scale_r. generalize (/ number (Nat.max 1 (length l))). intros n.
  setoid_replace (sum l g * / p * n * p) with (sum l g * n) by (field; lra). reflexivity.
Qed.

Lemma admissible_sets_choices : h <> [] -> admissible_sets (length h) (active M h) s p = choices M h.
Proof.
  intros H. pose proof (represents_positive _ _ _ _ R N) as Pr.
  assert (E : forall keep, kept M (keeping keep) h = filter (member keep) (active M h)) by now destruct h.
  transitivity (filter (fun keep => Qle_bool (local_risk M (keeping keep) h) (alpha M)) (subsets (active M h)));
    [|now destruct h].
  apply filter_ext. intros keep. apply Bool.eq_true_iff_eq. rewrite !Qle_bool_iff. destruct (controls M) eqn:C.
  - rewrite local_risk_LFNR, E by assumption. apply mean_scaled. intros k [I _]%filter_In. apply W_mass, I.
  - rewrite local_risk_LFDR by assumption. apply mean_scaled. intros k [I _]%filter_In.
    rewrite memo_eq, W_mass by assumption. field. lra.
Qed.

Lemma proposed_set_kept : h <> [] -> proposed_set (length h) (active M h) s p = [kept M (proposed M) h].
Proof.
  intros H. unfold proposed_set. rewrite (algorithm_1_ext M _ (W M h)); [now destruct h|].
  intros k I. rewrite memo_eq, Qred_correct, W_mass by assumption. reflexivity.
Qed.

Lemma gains_gain keep : incl keep (active M h) -> gains (length h) (active M h) s p keep == p * gain M o h keep.
Proof.
  intros I. unfold gains, gain. set (m := memo _ _).
  assert (E : sum keep m == p * sum keep (healthy M h)).
  { rewrite <- sum_scale. apply sum_ext. intros k J. unfold m, healthy.
    rewrite memo_eq, (represents_given M h c s k _ negb) by auto. fold p. field. lra. }
  destruct o; rewrite ?E; ring.
Qed.

End State.

(** * One pass over the tree *)

(* [optimum], with the sets of [options] in the place of all the admissible ones. *)
Fixpoint best_of (options : history -> list (list nat)) (target : list nat) (h : history) (n : nat) : Q :=
  match n with
  | O => 0
  | S n => maximum (map (fun set =>
      weight o target (length h) * gain M o h set
      + sum (rounds M set) (fun r => transition M h r * best_of options target (r :: h) n)) (options h))
  end.

Lemma best_of_choices target n : forall h, best_of (choices M) target h n = optimum M o target h n.
Proof.
  induction n as [|n IH]; intros h; [reflexivity|]. cbn [best_of optimum]. f_equal. apply map_ext. intros set. f_equal.
  induction (rounds M set) as [|r l IHl]; [reflexivity|]. rewrite !sum_cons, IH, IHl. reflexivity.
Qed.

Lemma best_of_kept T t n : forall h, (t <= length h + n)%nat ->
  best_of (fun h => [kept M T h]) [t] h n == sign o * to_come M o T h (t - length h).
Proof.
  induction n as [|n IH]; intros h B; cbn [best_of map maximum fold_right].
  - replace (t - length h)%nat with O by lia. cbn [to_come]. ring.
  - rewrite (sum_ext _ _ (fun r => sign o * (transition M h r * to_come M o T (r :: h) (t - S (length h)))))
      by (intros; rewrite IH by (simpl; lia); cbn [length]; ring).
    rewrite sum_scale. unfold weight. cbn [filter]. destruct (Nat.ltb_spec (length h) t).
    + replace (t - length h)%nat with (S (t - S (length h))) by lia. unfold number; cbn [to_come length Z.of_nat].
      change (inject_Z _) with 1. ring.
    + replace (t - length h)%nat with O by lia. replace (t - S (length h))%nat with O by lia. cbn [to_come].
      rewrite sum_zero by (intros; ring). change (number _) with 0. ring.
Qed.

Section Pass.
Variables (laws : nat -> nat -> Z * list (Z * Z)) (offer : nat -> list nat -> state -> Q -> list (list nat)).
Variable targets : list (list nat).

(* The sum of f over the states after each round that the set could show at time t, one state at a time. *)
Fixpoint over_rounds (t : nat) (set : list nat) (f : state -> list Q) : state -> list Q :=
  match set with
  | [] => f
  | k :: rest => over_rounds t rest (fun s => fold_right add [] (map (fun pq => f (observe t k pq s)) (snd (laws t k))))
  end.

(* For each target, the sum of the weights of s times the most that n decisions can add, from time t on. *)
Fixpoint pass (n t : nat) (set : list nat) (s : state) : list Q :=
  match n, s with
  | O, _ | _, [] => []
  | S n, _ =>
      let p := mass s (fun _ => true) in
      let gain := gains t set s p in
      let weights := map (fun target => weight o target t) targets in
      let later keep :=
        if (n =? 0)%nat then [] else
        map (Qmult (/ growth laws (S t) keep)) (over_rounds (S t) keep (pass n (S t) keep) (merge M t keep s)) in
      largest (map (fun keep => let g := gain keep in add (map (fun w => w * g) weights) (later keep))
                   (if (t =? 0)%nat then [set] else offer t set s p))
  end.

Variable options : history -> list (list nat).
Hypotheses (V : valid M) (laws_eq : forall t k, laws t k = whole_laws M t k).
Hypotheses (first : options [] = [streams M]) (within : forall h set, In set (options h) -> incl set (active M h)).
Hypothesis offered : forall h c s, represents M h c s -> s <> [] -> h <> [] ->
  offer (length h) (active M h) s (mass s (fun _ => true)) = options h.

Lemma table_over_rounds t s i set : forall f,
  table (over_rounds t set f s) i == sum (rounds M set) (fun r => table (f (successor M t s r)) i).
Proof.
  induction set as [|k set IH]; intros f; cbn [over_rounds rounds]; [symmetry; apply Qplus_0_r|].
  rewrite IH, sum_flat_map, laws_eq. cbn [whole_laws snd].
  transitivity (sum (rounds M set) (fun r =>
    sum (seq 0 (outcomes M)) (fun x => table (f (successor M t s ((k, x) :: r))) i))).
  - apply sum_ext. intros r _. rewrite table_sum, !sum_map. reflexivity.
  - rewrite sum_swap. apply sum_ext. intros x _. rewrite sum_map. reflexivity.
Qed.

Lemma pass_best_of i n : forall h c s, represents M h c s -> (length h + n <= horizon M)%nat ->
  probability M h * best_of options (nth i targets []) h n == c * table (pass n (length h) (active M h) s) i.
Proof.
  induction n as [|n IH]; intros h c s R B; cbn [best_of pass]; [rewrite table_nil; ring|].
  pose proof (represents_probability _ _ _ _ R) as E.
  destruct s as [|e rest]; [rewrite E, table_nil; change (mass _ _) with 0; ring|].
  assert (N : e :: rest <> []) by discriminate. revert R E N. generalize (e :: rest). intros s R E N.
  pose proof (represents_positive _ _ _ _ R N) as P.
  replace (if (length h =? 0)%nat then _ else _) with (options h)
    by (destruct h; [exact first | symmetry; apply (offered _ c); easy]).
  apply table_largest; [lra | apply Qlt_le_weak, R|]. intros keep I%within.
  rewrite table_add, !Qmult_plus_distr_r. apply Qplus_comp.
  - rewrite map_map, (table_map _ []), (gains_gain h c), E by (auto; unfold weight; change (number _) with 0; ring).
    ring.
  - destruct (Nat.eqb_spec n 0) as [->|_]; [rewrite table_nil, sum_zero by (intros; cbn [best_of]; ring); ring|].
    rewrite table_scale, table_over_rounds, <- !sum_scale. apply sum_ext. intros r J.
    assert (T : (length h < horizon M)%nat) by lia.
    specialize (IH _ _ _ (successor_represents M laws laws_eq h c s keep r V T R I J)).
    rewrite (active_next M keep) in IH by exact J. cbn [length] in IH.
    rewrite (Qmult_assoc c). unfold Qdiv in IH. rewrite <- IH by lia. unfold transition. field. lra.
Qed.

End Pass.

(** * From the start *)

Definition run (offer : nat -> list nat -> state -> Q -> list (list nat)) (targets : list (list nat))
    (d : Z) (s : state) : nat -> Q :=
  let laws := memo (fun t => memo (whole_laws M t) (streams M)) (seq 1 (horizon M)) in
  let result := pass laws offer targets (horizon M) 0 (streams M) s in
  fun i => Qred (table result i / inject_Z d).

Lemma run_best_of offer options targets i : valid M -> options [] = [streams M] ->
  (forall h set, In set (options h) -> incl set (active M h)) ->
  (forall h c s, represents M h c s -> s <> [] -> h <> [] ->
     offer (length h) (active M h) s (mass s (fun _ => true)) = options h) ->
  run offer targets (unit_weight M) (start M (unit_weight M)) i == best_of options (nth i targets []) [] (horizon M).
Proof.
  intros V F I E. unfold run. set (laws := memo _ _).
  assert (L : forall t k, laws t k = whole_laws M t k) by (intros; unfold laws; rewrite !memo_eq; reflexivity).
  pose proof (pass_best_of laws offer targets options V L F I E i _ _ _ _ (start_represents M V) (le_n _)) as P.
  rewrite probability_start, Qmult_1_l in P by exact V. rewrite Qred_correct, P. apply Qmult_comm.
Qed.

Lemma subsets_within l : forall set, In set (subsets l) -> incl set l.
Proof.
  induction l as [|k l IH]; simpl; intros set; [intros [<-|[]]; apply incl_refl|].
  intros [(rest & <- & I)%in_map_iff | I]%in_app_or; auto with datatypes.
Qed.

(* With the admissible sets on offer, the pass gives the optimum of each target. *)
Theorem run_admissible targets i : valid M ->
  run admissible_sets targets (unit_weight M) (start M (unit_weight M)) i == overall M o (nth i targets []).
Proof.
  intros V. unfold overall. rewrite <- best_of_choices. apply run_best_of; eauto using admissible_sets_choices.
  intros [|r h] set; [intros [<-|[]]; apply incl_refl | intros [I _]%filter_In; apply subsets_within, I].
Qed.

(* With the set of Algorithm 1 alone, it gives the signed values of the proposed procedure. *)
Theorem run_proposed targets i t : valid M -> nth i targets [] = [t] -> (t <= horizon M)%nat ->
  run proposed_set targets (unit_weight M) (start M (unit_weight M)) i == sign o * to_come M o (proposed M) [] t.
Proof.
  intros V E T. rewrite (run_best_of _ (fun h => [kept M (proposed M) h])); eauto using proposed_set_kept.
  - rewrite E, best_of_kept, Nat.sub_0_r by exact T. reflexivity.
  - intros h set [<-|[]]. apply kept_incl.
Qed.

End Model.
