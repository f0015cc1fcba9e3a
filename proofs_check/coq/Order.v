(* Steps 2 to 4 of docs/optimality.md: an order on lists of posteriors, which observing and deciding both keep. *)

From ExactCP Require Export OneStream Algorithm.

(** * Step 2: the order *)

(* The entries of v can be matched one to one with entries of u that are no higher. *)
Definition precedes (u v : list Q) : Prop :=
  exists matched rest, Permutation u (matched ++ rest) /\ Forall2 Qle matched v.

(* A state is a list of posteriors. An antitone function values a state at least as much as any that it precedes. *)
Notation state := (Forall in_unit).
Definition antitone (f : list Q -> Q) : Prop := forall u v, state u -> state v -> precedes u v -> f v <= f u.

Lemma precedes_part u v rest : Permutation u (v ++ rest) -> precedes u v.
Proof. intros P. exists v, rest. split; [exact P|]. clear P. induction v; auto using Qle_refl. Qed.

Lemma precedes_permutation u v : Permutation u v -> precedes u v.
Proof. intros P. apply precedes_part with []. now rewrite app_nil_r. Qed.

Lemma precedes_nil u : precedes u [].
Proof. now apply precedes_part with u. Qed.

Lemma precedes_firstn n u : precedes u (firstn n u).
Proof. apply precedes_part with (skipn n u). now rewrite firstn_skipn. Qed.

Lemma precedes_cons a b u v : a <= b -> precedes u v -> precedes (a :: u) (b :: v).
Proof. intros L (m & rest & P & F). exists (a :: m), rest. simpl. auto. Qed.

Lemma precedes_filter {A} (w : A -> Q) keep l : precedes (map w l) (map w (filter keep l)).
Proof.
  induction l as [|a l IH]; simpl; [apply precedes_nil|]. destruct (keep a).
  - apply precedes_cons; [apply Qle_refl | exact IH].
  - destruct IH as (m & rest & P & F). exists m, (w a :: rest). auto using Permutation_cons_app.
Qed.

Lemma precedes_trans u v z : precedes u v -> precedes v z -> precedes u z.
Proof.
  intros (m & rest & P & F) (m' & rest' & P' & F').
  assert (Flip : Forall2 (fun b a => a <= b) v m) by (clear - F; induction F; auto).
  destruct (Permutation_Forall2 P' Flip) as (l & Pl & Fl).
  apply Forall2_app_inv_l in Fl as (l1 & l2 & F1 & _ & ->).
  exists l1, (l2 ++ rest). split; [now rewrite P, Pl, app_assoc|].
  clear - F1 F'. revert z F'. induction F1; inversion 1; subst; constructor; eauto using Qle_trans.
Qed.

Lemma matched_length_sum m v : Forall2 Qle m v -> length m = length v /\ sum m id <= sum v id.
Proof. unfold id. induction 1 as [|a b m v L _ [E S]]; simpl; split; auto; lra. Qed.

Lemma precedes_length u v : precedes u v -> (length v <= length u)%nat.
Proof. intros (m & rest & P & F). apply matched_length_sum in F as [E _]. rewrite P, app_length. lia. Qed.

Lemma precedes_sum u v : precedes u v -> length u = length v -> sum u id <= sum v id.
Proof.
  intros (m & rest & P & F). apply matched_length_sum in F as [E S].
  rewrite (sum_permutation _ _ _ P), P, app_length. destruct rest; simpl; [now rewrite app_nil_r | lia].
Qed.

(* A sum of terms that are non-negative and non-increasing is antitone. *)
Lemma antitone_sum g : (forall w, in_unit w -> 0 <= g w) -> (forall w v, w <= v -> g v <= g w) ->
  antitone (fun u => sum u g).
Proof.
  intros Pos Mono u v U _ (m & rest & P & F). rewrite (sum_permutation _ _ _ P), sum_app.
  rewrite P, Forall_app, !Forall_forall in U.
  assert (0 <= sum rest g) by (apply sum_nonneg; intros; now apply Pos, U).
  enough (sum v g <= sum m g) by lra. clear - F Mono. induction F; simpl; auto using Qle_refl, Qplus_le_compat.
Qed.

Lemma antitone_cons f w : antitone f -> in_unit w -> antitone (fun u => f (w :: u)).
Proof. intros F U u v Su Sv P. apply F; auto using precedes_cons, Qle_refl. Qed.

(** * Step 3: observing keeps the order *)

(* E f(the next state), when every stream takes the step s. *)
Definition observe (s : step) (f : list Q -> Q) (u : list Q) : Q := expect (map (pair s) u) f.

Lemma observe_cons s f w u :
  observe s f (w :: u) = sum (values s) (fun x => chance s w x * observe s (fun v => f (update s w x :: v)) u).
Proof. reflexivity. Qed.

Section Observing.
Variable s : step.
Hypothesis V : valid_step s.

Lemma observe_le u : state u -> forall f g, (forall v, state v -> f v <= g v) -> observe s f u <= observe s g u.
Proof.
  induction 1 as [|w u U _ IH]; intros f g L; [now apply L|].
  rewrite !observe_cons. apply chance_mean_le; auto 7 using update_in_unit.
Qed.

Lemma observe_constant c u : observe s (fun _ => c) u == c.
Proof.
  induction u as [|w u IH]; [reflexivity|]. rewrite observe_cons, sum_scale_r, chance_total, IH by exact V. ring.
Qed.

(* The order in which the streams are listed does not matter. *)
Lemma observe_permutation u v : Permutation u v -> forall f, antitone f -> state u -> observe s f v <= observe s f u.
Proof.
  induction 1 as [|w u v _ IH | a b u | u v z P IH _ IH']; intros f F U.
  - apply Qle_refl.
  - apply Forall_cons_iff in U as [Uw U]. rewrite !observe_cons.
    apply chance_mean_le; auto using antitone_cons, update_in_unit.
  - rewrite !Forall_cons_iff in U. destruct U as (Ub & Ua & U). rewrite !observe_cons.
    do 2 (erewrite (sum_ext (values s) (fun x => _ * observe s _ (_ :: u)))
            by (intros; rewrite observe_cons; symmetry; apply sum_scale)).
    rewrite sum_swap. apply sum_le. intros y Y. apply sum_le. intros x X.
    rewrite !Qmult_assoc, (Qmult_comm (chance s a x)).
    apply mult_le_l; [auto using Qmult_le_0_compat, chance_nonneg|]. apply observe_le; [exact U|].
    intros v Sv. apply F; auto using update_in_unit, precedes_permutation, perm_swap.
  - apply Qle_trans with (observe s f v); [apply IH'; [|rewrite <- P] | apply IH]; assumption.
Qed.

(* Raise the matched entries one at a time, by Step 1, and leave out the rest. *)
Lemma observe_matched m v rest : Forall2 Qle m v -> state (m ++ rest) -> state v ->
  forall f, antitone f -> observe s f v <= observe s f (m ++ rest).
Proof.
  induction 1 as [|a b m v L _ IH]; cbn [app]; intros U Sv f F.
  - change (f [] <= observe s f rest). rewrite <- (observe_constant (f []) rest).
    apply observe_le; auto using precedes_nil.
  - apply Forall_cons_iff in U as [Ua U], Sv as [Ub Sv]. rewrite !observe_cons. eapply Qle_trans.
    + apply (step_monotone s V (fun w => observe s (fun z => f (w :: z)) v) a b); try assumption.
      intros c d Uc Ud C. apply observe_le; [exact Sv|].
      intros z Sz. apply F; auto using precedes_cons, precedes_permutation.
    + apply chance_mean_le; auto using antitone_cons, update_in_unit.
Qed.

(* Step 3: the mean of an antitone function of the next state is antitone. *)
Theorem observe_antitone f : antitone f -> antitone (observe s f).
Proof.
  intros F u v U Sv (m & rest & P & L). apply Qle_trans with (observe s f (m ++ rest)).
  - apply observe_matched; try assumption. now rewrite <- P.
  - now apply observe_permutation.
Qed.

End Observing.

(** * Step 4: deciding keeps the order *)

(* The lowest entry of a list may be taken to be one of those that are matched. *)
Lemma lowest_matched a u v : Forall (Qle a) u -> precedes (a :: u) v -> v <> [] ->
  exists b others, Permutation (b :: others) v /\ a <= b /\ precedes u others.
Proof.
  intros Low (m & rest & P & F) N.
  destruct (in_app_or m rest a) as [I | I]; [rewrite <- P; now left | |]; apply in_split in I as (l1 & l2 & ->).
  - apply Forall2_app_inv_l in F as (v1 & v2 & F1 & F2 & ->). inversion F2 as [|? b ? v3]; subst.
    exists b, (v1 ++ v3). repeat split; [apply Permutation_middle | assumption |].
    exists (l1 ++ l2), rest. split; [|now apply Forall2_app].
    rewrite <- app_assoc in *. exact (Permutation_cons_app_inv _ _ P).
  - rewrite app_assoc in P. apply Permutation_cons_app_inv in P. rewrite <- app_assoc in P.
    destruct F as [|c b m v L F]; [easy|]. exists b, v. repeat split; [reflexivity | |].
    + rewrite P in Low. apply Forall_inv in Low. lra.
    + exists m, (c :: l1 ++ l2). split; [rewrite P; apply Permutation_middle | exact F].
Qed.

(* The lowest n entries of u precede every list of n entries that u precedes. *)
Lemma lowest_precede u : StronglySorted Qle u -> forall v, precedes u v -> precedes (firstn (length v) u) v.
Proof.
  induction 1 as [|a u _ IH Low]; intros v P; [now rewrite firstn_nil|].
  destruct v as [|c v]; [apply precedes_nil|].
  destruct (lowest_matched a u _ Low P) as (b & others & E & L & R); [easy|].
  apply precedes_trans with (b :: others); [|now apply precedes_permutation].
  rewrite <- (Permutation_length E). apply precedes_cons; auto.
Qed.

Lemma mean_map {A} (w : A -> Q) l : mean (map w l) id = mean l w.
Proof. unfold mean. now rewrite sum_map, map_length. Qed.

Section Deciding.
Variable M : model.
Hypotheses (R : controls M = LFNR) (Level : 0 <= alpha M).

Lemma algorithm_1_part w set : exists rest, Permutation (map w set) (map w (algorithm_1 M w set) ++ rest).
Proof.
  unfold algorithm_1. rewrite R.
  exists (map w (skipn (longest_prefix w (alpha M) (sorted_by w set)) (sorted_by w set))).
  now rewrite <- map_app, firstn_skipn, sorted_by_permutation.
Qed.

(* Step 4: what Algorithm 1 keeps from a state precedes every admissible list that the state precedes. *)
Theorem algorithm_1_first w set v : precedes (map w set) v -> mean v id <= alpha M ->
  precedes (map w (algorithm_1 M w set)) v.
Proof.
  intros P Adm. unfold algorithm_1. rewrite R. set (order := sorted_by w set).
  assert (Po : precedes (map w order) v).
  { eapply precedes_trans; [|exact P]. apply precedes_permutation, Permutation_map, sorted_by_permutation. }
  assert (So : StronglySorted Qle (map w order)).
  { unfold order. clear. induction (sorted_by_sorted w set); constructor; [|apply Forall_map]; assumption. }
  pose proof (lowest_precede _ So v Po) as Low. apply precedes_length in Po.
  assert (N : (length v <= longest_prefix w (alpha M) order)%nat).
  { apply longest_prefix_longest; [now rewrite map_length in Po|]. rewrite <- mean_map, <- firstn_map.
    apply firstn_length_le in Po. pose proof (precedes_sum _ _ Low Po).
    rewrite mean_le in * by exact Level. rewrite Po. lra. }
  eapply precedes_trans; [|exact Low].
  rewrite <- firstn_map, <- (Nat.min_l _ _ N), <- firstn_firstn. apply precedes_firstn.
Qed.

Lemma algorithm_1_precedes w set w' set' : precedes (map w set) (map w' set') ->
  precedes (map w (algorithm_1 M w set)) (map w' (algorithm_1 M w' set')).
Proof.
  intros P. apply algorithm_1_first.
  - destruct (algorithm_1_part w' set') as [rest E]. eauto using precedes_trans, precedes_part.
  - rewrite mean_map. unfold algorithm_1. rewrite R. now apply longest_prefix_admissible.
Qed.

(* The posteriors that Algorithm 1 keeps from the state u. *)
Definition decide (u : list Q) : list Q := map (table u) (algorithm_1 M (table u) (seq 0 (length u))).

Lemma table_entries u : map (table u) (seq 0 (length u)) = u.
Proof. induction u as [|a u IH]; [reflexivity|]. cbn [length seq map]. rewrite <- seq_shift, map_map. now f_equal. Qed.

Lemma decide_state u : state u -> state (decide u).
Proof.
  destruct (algorithm_1_part (table u) (seq 0 (length u))) as [rest E]. rewrite table_entries in E.
  intros U. rewrite E in U. now apply Forall_app in U.
Qed.

Lemma decide_first u v : precedes u v -> mean v id <= alpha M -> precedes (decide u) v.
Proof. intros P. apply algorithm_1_first. now rewrite table_entries. Qed.

(* How the streams are numbered does not matter. *)
Lemma algorithm_1_decide w set : precedes (map w (algorithm_1 M w set)) (decide (map w set)).
Proof. apply algorithm_1_precedes. rewrite table_entries. now apply precedes_permutation. Qed.

Theorem decide_antitone f : antitone f -> antitone (fun u => f (decide u)).
Proof.
  intros F u v U Sv P. apply F; auto using decide_state. apply algorithm_1_precedes. now rewrite !table_entries.
Qed.

End Deciding.

(** * Equal fractions may be written differently *)

Definition respects (f : list Q -> Q) : Prop := forall u v, Forall2 Qeq u v -> f u == f v.

Definition same_step (s s' : step) : Prop :=
  hazard s == hazard s' /\ values s = values s' /\ forall x, before s x == before s' x /\ after s x == after s' x.

Lemma expect_same u v : Forall2 (fun a b => same_step (fst a) (fst b) /\ snd a == snd b) u v ->
  forall f g, (forall a b, Forall2 Qeq a b -> f a == g b) -> expect u f == expect v g.
Proof.
  induction 1 as [|[s w] [s' w'] u v [(H & X & L) E] _ IH]; intros f g F; cbn [expect fst snd] in *; [auto|].
  rewrite X. apply sum_ext. intros x _. destruct (L x) as [B A].
  assert (D : delta s w == delta s' w') by (unfold delta; now rewrite H, E).
  assert (C : chance s w x == chance s' w' x) by (unfold chance; now rewrite D, A, B).
  apply Qmult_comp; [exact C|]. apply IH. intros a b Eab. apply F. constructor; [|exact Eab].
  unfold update. now rewrite D, A, C.
Qed.

Lemma observe_respects s f : respects f -> respects (observe s f).
Proof. intros F u v E. apply expect_same; [|exact F]. induction E; constructor; easy. Qed.

Lemma decide_respects M f : respects f -> respects (fun u => f (decide M u)).
Proof.
  intros F u v E. apply F. unfold decide.
  assert (T : forall k, table u k == table v k) by (induction E; intros [|k]; try easy; apply IHE).
  assert (L : length u = length v) by (clear T; induction E; simpl; congruence).
  rewrite L, (algorithm_1_ext M (table u) (table v)) by auto. induction (algorithm_1 _ _ _); constructor; auto.
Qed.

Lemma sum_respects g : (forall w v, w == v -> g w == g v) -> respects (fun u => sum u g).
Proof. intros G. induction 1; simpl; [reflexivity | apply Qplus_comp; auto]. Qed.
