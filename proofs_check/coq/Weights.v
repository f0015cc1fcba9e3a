(* The posterior as a short list of whole numbers. Coq computes with these much faster than with fractions. *)

From ExactCP Require Export Histories.

(** * Tables, and common denominators *)

(* The function f, with its values on l worked out once. *)
Fixpoint memo {A} (f : nat -> A) (l : list nat) : nat -> A :=
  match l with
  | [] => f
  | j :: rest => let known := f j in let others := memo f rest in fun k => if (k =? j)%nat then known else others k
  end.

Lemma memo_eq {A} (f : nat -> A) l k : memo f l k = f k.
Proof. induction l as [|j l IH]; simpl; [|destruct (Nat.eqb_spec k j)]; congruence. Qed.

Definition denominator (l : list Q) : Z := fold_right (fun q => Z.lcm (Zpos (Qden (Qred q)))) 1%Z l.
Definition numerator (d : Z) (q : Q) : Z := let q := Qred q in (Qnum q * (d / Zpos (Qden q)))%Z.

Lemma denominator_positive l : 0 < inject_Z (denominator l).
Proof.
  change 0 with (inject_Z 0). rewrite <- Zlt_Qlt. induction l as [|q l IH]; [reflexivity|].
  change (0 < Z.lcm (Zpos (Qden (Qred q))) (denominator l))%Z.
  pose proof (Z.lcm_nonneg (Zpos (Qden (Qred q))) (denominator l)).
  pose proof (Z.lcm_eq_0 (Zpos (Qden (Qred q))) (denominator l)). lia.
Qed.

Lemma numerator_exact l q : In q l -> inject_Z (numerator (denominator l) q) == inject_Z (denominator l) * q.
Proof.
  intros I. assert (D : (Zpos (Qden (Qred q)) | denominator l)%Z).
  { induction l as [|a l IH]; [easy|]. destruct I as [->|I]; [apply Z.divide_lcm_l|].
    eapply Z.divide_trans; [apply IH, I | apply Z.divide_lcm_r]. }
  destruct D as [m ->]. unfold numerator. rewrite Z.div_mul by discriminate.
  transitivity (inject_Z (m * Zpos (Qden (Qred q))) * Qred q); [|apply Qmult_comp; [reflexivity | apply Qred_correct]].
  destruct (Qred q) as [a b]. unfold Qeq; simpl. ring.
Qed.

Lemma numerator_nonneg l q : In q l -> 0 <= q -> (0 <= numerator (denominator l) q)%Z.
Proof.
  intros I P. rewrite Zle_Qle, (numerator_exact _ _ I).
  apply Qmult_le_0_compat; [apply Qlt_le_weak, denominator_positive | exact P].
Qed.

(** * States *)

(* Values of tau, each with a positive weight. *)
Definition state := list (list nat * positive).
Definition total (s : state) (f : list nat -> Q) : Q := sum s (fun e => inject_Z (Zpos (snd e)) * f (fst e)).

Lemma total_cons tau w s f : total ((tau, w) :: s) f = inject_Z (Zpos w) * f tau + total s f.
Proof. reflexivity. Qed.

Lemma total_ext s f g : (forall tau, f tau == g tau) -> total s f == total s g.
Proof. intros E. apply sum_ext. intros e _. rewrite E. reflexivity. Qed.

Lemma total_scale s c f : total s (fun tau => c * f tau) == c * total s f.
Proof. unfold total. rewrite <- sum_scale. apply sum_ext. intros. ring. Qed.

Definition mass (s : state) (event : list nat -> bool) : Q :=
  inject_Z (fold_right (fun e rest => if event (fst e) then Zpos (snd e) + rest else rest) 0 s)%Z.

Lemma mass_total s event : mass s event == total s (fun tau => indicator (event tau)).
Proof.
  unfold mass. induction s as [|[tau w] s IH]; [reflexivity|]. rewrite total_cons, <- IH. cbn [fold_right fst snd].
  destruct (event tau); unfold indicator; rewrite ?inject_Z_plus; ring.
Qed.

Lemma mass_positive s : s <> [] -> 0 < mass s (fun _ => true).
Proof.
  destruct s as [|e s]; [congruence|]. intros _. unfold mass. change 0 with (inject_Z 0). rewrite <- Zlt_Qlt.
  induction s; cbn [fold_right] in *; lia.
Qed.

(* Multiply each weight by g(tau), and leave out the zeros. *)
Fixpoint weigh (g : list nat -> Z) (s : state) : state :=
  match s with
  | [] => []
  | (tau, w) :: rest => match g tau with Zpos a => (tau, (a * w)%positive) :: weigh g rest | _ => weigh g rest end
  end.

Lemma total_weigh g s f : (forall e, In e s -> (0 <= g (fst e))%Z) ->
  total (weigh g s) f == total s (fun tau => inject_Z (g tau) * f tau).
Proof.
  induction s as [|[tau w] s IH]; intros P; [reflexivity|]. rewrite total_cons, <- IH by auto with datatypes.
  specialize (P _ (in_eq _ _)). cbn [weigh fst] in *. destruct (g tau); [ring | | lia].
  rewrite total_cons, Pos2Z.inj_mul, inject_Z_mult. ring.
Qed.

(* Add a weight to a state that is in dictionary order. *)
Fixpoint order (u v : list nat) : comparison :=
  match u, v with
  | [], [] => Eq
  | a :: u, b :: v => match (a ?= b)%nat with Eq => order u v | other => other end
  | _, _ => Lt
  end.
Fixpoint put (tau : list nat) (w : positive) (s : state) : state :=
  match s with
  | [] => [(tau, w)]
  | e :: rest =>
      match order tau (fst e) with
      | Lt => (tau, w) :: s
      | Eq => (tau, (w + snd e)%positive) :: rest
      | Gt => e :: put tau w rest
      end
  end.

Lemma order_eq u : forall v, order u v = Eq -> u = v.
Proof.
  induction u as [|a u IH]; intros [|b v]; simpl; try congruence.
  destruct (Nat.compare_spec a b); try discriminate. intros. f_equal; auto.
Qed.

Lemma total_put tau w s f : total (put tau w s) f == total ((tau, w) :: s) f.
Proof.
  induction s as [|[other v] s IH]; [reflexivity|]. cbn [put fst snd].
  destruct (order tau other) eqn:E; [apply order_eq in E; subst | reflexivity |]; rewrite !total_cons in *.
  - rewrite Pos2Z.inj_add, inject_Z_plus. ring.
  - rewrite IH. ring.
Qed.

Definition member (set : list nat) (k : nat) : bool := existsb (Nat.eqb k) set.

Lemma member_In set k : member set k = true <-> In k set.
Proof.
  unfold member. rewrite existsb_exists. split; [intros (j & I & ->%Nat.eqb_eq); exact I|].
  exists k. auto using Nat.eqb_refl.
Qed.

(* f depends only on whether the streams of the set have changed, at time t and later. *)
Definition looks_at (t : nat) (set : list nat) (f : list nat -> Q) : Prop :=
  forall u v, (forall k later, In k set -> (t <= later)%nat -> changed u k later = changed v k later) -> f u == f v.

Section Model.
Variable M : model.

(* Merge the values of tau that make no difference to the set after time t. *)
Definition merge (t : nat) (set : list nat) (s : state) : state :=
  let marked := map (fun k => (k, member set k)) (streams M) in
  let blur tau := map (fun e : nat * bool => if snd e then Nat.max t (nth (fst e) tau O) else O) marked in
  fold_right (fun e => put (blur (fst e)) (snd e)) [] s.

Lemma total_merge t set s f : incl set (streams M) -> looks_at (S t) set f -> total (merge t set s) f == total s f.
Proof.
  intros I L. unfold merge. induction s as [|[tau w] s IH]; [reflexivity|]. cbn [fold_right fst snd].
  rewrite total_put, !total_cons, IH, (L _ tau); [reflexivity|]. clear IH. intros k later Ik T.
  pose proof (I k Ik) as B%in_seq. apply member_In in Ik. unfold changed, streams. rewrite map_map. cbn [fst snd].
  set (g := fun j => if member set j then _ else _).
  rewrite (nth_indep _ O (g O)), map_nth, seq_nth by (rewrite ?map_length, ?seq_length; lia).
  unfold g. cbn [Nat.add]. rewrite Ik. apply Bool.eq_true_iff_eq. rewrite !Nat.ltb_lt. lia.
Qed.

(* Up to the factor c, the state s is the posterior after h, as far as the active streams' future goes. *)
Definition represents (h : history) (c : Q) (s : state) : Prop :=
  0 < c /\ incl (active M h) (streams M) /\
  forall f, looks_at (length h) (active M h) f -> integral M h f == c * total s f.

Lemma represents_probability h c s : represents h c s -> probability M h == c * mass s (fun _ => true).
Proof. intros (_ & _ & R). rewrite mass_total. apply R. intros ? ? ?. reflexivity. Qed.

Lemma represents_positive h c s : represents h c s -> s <> [] -> 0 < probability M h.
Proof.
  intros R N. rewrite (represents_probability _ _ _ R). apply Qmult_lt_0_compat; [apply R | apply mass_positive, N].
Qed.

(* The chance of an event about one active stream. *)
Lemma represents_given h c s k t (g : bool -> bool) : represents h c s -> s <> [] -> In k (active M h) ->
  (length h <= t)%nat ->
  given M h (fun tau => indicator (g (changed tau k t)))
  == mass s (fun tau => g (changed tau k t)) / mass s (fun _ => true).
Proof.
  intros R N%mass_positive I T. unfold given. rewrite (represents_probability _ _ _ R). destruct R as (C & _ & R).
  rewrite R, <- mass_total; [field; lra|]. intros u v E. rewrite E by assumption. reflexivity.
Qed.

(** * The first state, and Bayes' rule *)

Definition unit_weight : Z := denominator (map (prior M) (change_points M)).
Definition start (d : Z) : state :=
  weigh (fun tau => numerator d (prior M tau)) (map (fun tau => (tau, 1%positive)) (change_points M)).

Lemma start_represents : valid M -> represents [] (/ inject_Z unit_weight) (start unit_weight).
Proof.
  intros (_ & (P & _) & _). pose proof (denominator_positive (map (prior M) (change_points M))) as D.
  split; [apply Qinv_lt_0_compat, D | split; [apply incl_refl|]]. intros f _. unfold start, unit_weight.
  rewrite total_weigh.
  - unfold total. rewrite sum_map, <- sum_scale. apply sum_ext. intros tau I. cbn [fst snd likelihood].
    rewrite numerator_exact by apply in_map, I. field. lra.
  - intros e (tau & <- & I)%in_map_iff. apply numerator_nonneg; auto using in_map.
Qed.

(* Stream k's two laws at time t over one denominator: that, and the two numerators of each outcome. *)
Definition chances (t k : nat) : list Q := flat_map (fun x => [pre M k t x; post M k t x]) (seq 0 (outcomes M)).
Definition numerators (d : Z) (t k x : nat) : Z * Z := (numerator d (pre M k t x), numerator d (post M k t x)).
Definition whole_laws (t k : nat) : Z * list (Z * Z) :=
  let d := denominator (chances t k) in (d, map (numerators d t k) (seq 0 (outcomes M))).

Definition observe (t k : nat) (pq : Z * Z) : state -> state :=
  weigh (fun tau => if changed tau k t then snd pq else fst pq).

Lemma total_observe t k x s f : valid M -> (k < K M)%nat -> (1 <= t <= horizon M)%nat -> (x < outcomes M)%nat ->
  let d := denominator (chances t k) in
  total (observe t k (numerators d t k x) s) f
  == inject_Z d * total s (fun tau => (if changed tau k t then post M k t x else pre M k t x) * f tau).
Proof.
  intros (_ & _ & V) Bk Bt Bx d. destruct (V k t Bk Bt) as ((P & _) & P' & _).
  assert (X : In x (seq 0 (outcomes M))) by (apply in_seq; lia).
  assert (In (pre M k t x) (chances t k) /\ In (post M k t x) (chances t k)) as []
    by (split; apply in_flat_map; exists x; simpl; auto).
  unfold observe, numerators, d. cbn [fst snd]. rewrite total_weigh, <- total_scale.
  - apply total_ext. intros tau. destruct (changed tau k t); rewrite numerator_exact by assumption; ring.
  - intros e _. destruct (changed _ k t); apply numerator_nonneg; auto.
Qed.

(* [laws] is [whole_laws], read from a table. *)
Variable laws : nat -> nat -> Z * list (Z * Z).
Hypothesis laws_eq : forall t k, laws t k = whole_laws t k.

(* The state after the round r at time t. Its weights have grown by the [growth] of the streams in r. *)
Definition successor (t : nat) (s : state) (r : round) : state :=
  fold_right (fun '(k, x) => observe t k (numerators (denominator (chances t k)) t k x)) s r.
Definition growth (t : nat) (set : list nat) : Q := product set (fun k => inject_Z (fst (laws t k))).

Lemma growth_positive t set : 0 < growth t set.
Proof.
  induction set as [|k set IH]; [reflexivity|]. apply Qmult_lt_0_compat; [|exact IH].
  rewrite laws_eq. apply denominator_positive.
Qed.

Definition chance_of (t : nat) (r : round) (tau : list nat) : Q :=
  product r (fun '(k, x) => if changed tau k t then post M k t x else pre M k t x).

Lemma total_successor t s r : valid M -> (1 <= t <= horizon M)%nat -> incl (map fst r) (streams M) ->
  Forall (fun kx => (snd kx < outcomes M)%nat) r ->
  forall f, total (successor t s r) f == growth t (map fst r) * total s (fun tau => chance_of t r tau * f tau).
Proof.
  intros V T I F. unfold growth, chance_of. induction F as [|[k x] r X F IH]; intros f.
  - rewrite <- total_scale. apply total_ext. intros. cbn [map product fold_right]. ring.
  - apply incl_cons_inv in I as [B%in_seq I]. cbn [successor fold_right map fst snd] in *.
    rewrite total_observe, (IH I), product_cons, laws_eq, Qmult_assoc by (assumption || lia).
    apply Qmult_comp; [reflexivity|]. apply total_ext. intros. rewrite product_cons. ring.
Qed.

Lemma successor_represents h c s set r : valid M -> (length h < horizon M)%nat -> represents h c s ->
  incl set (active M h) -> In r (rounds M set) ->
  represents (r :: h) (c / growth (S (length h)) set) (successor (S (length h)) (merge (length h) set s) r).
Proof.
  intros V T (C & A & R) I [<- F]%rounds_spec. pose proof (growth_positive (S (length h)) (map fst r)) as G.
  pose proof (incl_tran I A) as B. split; [apply Qlt_shift_div_l; lra | split; [exact B|]].
  intros f L. cbn [length active] in L. set (g := fun tau => chance_of (S (length h)) r tau * f tau).
  assert (Lg : looks_at (S (length h)) (map fst r) g).
  { intros u v E. apply Qmult_comp; [|apply L, E]. apply product_ext. intros [k x] J.
    rewrite E; [reflexivity | exact (in_map fst _ _ J) | lia]. }
  rewrite total_successor, total_merge by (assumption || lia). fold g. transitivity (integral M h g).
  - apply sum_ext. intros. unfold g, chance_of. cbn [likelihood length]. ring.
  - rewrite R; [field; lra|]. intros u v E. apply Lg. intros. apply E; [auto | lia].
Qed.

End Model.
