(* Backward induction gives the best value over all admissible procedures, and decides the verdict. *)

From Coq Require Export Qminmax.
From ExactCP Require Export Measures Control.

(* Every selection from a list, in its order. *)
Fixpoint subsets (l : list nat) : list (list nat) :=
  match l with [] => [[]] | k :: rest => map (cons k) (subsets rest) ++ subsets rest end.

(* The procedure that keeps [set], whatever it has seen. *)
Definition keeping (set : list nat) : procedure := fun _ k => existsb (Nat.eqb k) set.

(* The sets that may be kept after h. *)
Definition choices (M : model) (h : history) : list (list nat) :=
  match h with
  | [] => [streams M]
  | _ => filter (fun set => Qle_bool (local_risk M (keeping set) h) (alpha M)) (subsets (active M h))
  end.

Definition maximum (l : list Q) : Q := match l with [] => 0 | a :: rest => fold_right Qmax a rest end.

(* More is better once a measure is multiplied by its sign. *)
Definition sign (o : objective) : Q := match o with Utilization | RunLength => 1 | Detections | Delay => -1 end.

(* A target is a list of times, and asks for the sum of the signed measure at those times. The decision at time t
   counts once for each later time of the target. *)
Definition weight (o : objective) (target : list nat) (t : nat) : Q :=
  sign o * number (length (filter (fun s => (t <? s)%nat) target)).

(* The most that the n decisions from h on can add to the target. *)
Fixpoint optimum (M : model) (o : objective) (target : list nat) (h : history) (n : nat) : Q :=
  match n with
  | O => 0
  | S n => maximum (map (fun set =>
      weight o target (length h) * gain M o h set
      + sum (rounds M set) (fun r => transition M h r * optimum M o target (r :: h) n)) (choices M h))
  end.

(** * Maxima and selections *)

Lemma maximum_upper l x : In x l -> x <= maximum l.
Proof.
  destruct l as [|a l]; [intros []|]. cbn [maximum]. induction l as [|b l IH]; cbn [fold_right].
  - intros [->|[]]. apply Qle_refl.
  - rewrite Q.max_le_iff. cbn [In] in *. intros [E|[->|I]]; auto using Qle_refl.
Qed.

(* An entry of l at which f is largest. *)
Definition argmax (f : list nat -> Q) (l : list (list nat)) : list nat :=
  match l with [] => [] | a :: rest => fold_right (fun b c => if Qlt_le_dec (f b) (f c) then c else b) a rest end.

Lemma argmax_spec f l x : In x l -> In (argmax f l) l /\ f (argmax f l) == maximum (map f l).
Proof.
  destruct l as [|a l]; [intros []|intros _]. cbn [argmax maximum map].
  induction l as [|b l [I E]]; cbn [fold_right map In] in *; [split; [auto | reflexivity]|].
  rewrite <- E. destruct Qlt_le_dec; (split; [tauto | symmetry]); [apply Q.max_r | apply Q.max_l]; lra.
Qed.

Lemma filter_in_subsets keep l : In (filter keep l) (subsets l).
Proof. induction l as [|k l IH]; simpl; [auto|]. apply in_or_app. destruct (keep k); auto using in_map. Qed.

Lemma subsets_incl l set : In set (subsets l) -> incl set l.
Proof.
  revert set. induction l as [|k l IH]; simpl; intros set I; [destruct I as [<-|[]]; apply incl_refl|].
  apply in_app_or in I as [I|I]; [apply in_map_iff in I as (rest & <- & I)|]; auto with datatypes.
Qed.

Lemma keeping_spec set h k : keeping set h k = true <-> In k set.
Proof.
  unfold keeping. rewrite existsb_exists. split.
  - intros (j & I & E). apply Nat.eqb_eq in E as ->. exact I.
  - eauto using Nat.eqb_refl.
Qed.

Lemma filter_keeping h l set : NoDup l -> In set (subsets l) -> filter (keeping set h) l = set.
Proof.
  intros N. revert set. induction N as [|k l Fresh N IH]; cbn [subsets filter]; intros set I.
  - destruct I as [<-|[]]. reflexivity.
  - apply in_app_or in I as [I|I].
    + apply in_map_iff in I as (rest & <- & I). rewrite (proj2 (keeping_spec _ h k)) by apply in_eq.
      f_equal. transitivity (filter (keeping rest h) l); [|apply IH, I]. apply filter_ext_in. intros j J.
      unfold keeping. simpl. destruct (Nat.eqb_spec j k) as [->|]; [contradiction | reflexivity].
    + destruct (keeping set h k) eqn:E; [|apply IH, I]. apply keeping_spec, (subsets_incl _ _ I) in E. contradiction.
Qed.

(** * The choices are the admissible decisions *)

Lemma local_risk_keeping M T h : h <> [] -> local_risk M (keeping (kept M T h)) h = local_risk M T h.
Proof.
  intros N. assert (Kept : forall T, kept M T h = filter (T h) (active M h)) by (destruct h; easy).
  assert (Same : forall k, In k (active M h) -> keeping (kept M T h) h k = T h k).
  { intros k I. apply eq_true_iff_eq. rewrite keeping_spec, Kept, filter_In. tauto. }
  unfold local_risk. rewrite (Kept (keeping _)), (filter_ext_in _ _ _ Same), <- Kept.
  rewrite (filter_ext_in _ (fun k => negb (T h k))); [reflexivity|]. intros k I. f_equal. apply Same, I.
Qed.

Lemma kept_in_choices M T h : In (kept M T h) (choices M h) <-> (h <> [] -> local_risk M T h <= alpha M).
Proof.
  destruct h as [|r h]; [simpl; tauto|]. unfold choices.
  rewrite filter_In, Qle_bool_iff, local_risk_keeping by discriminate.
  split; [tauto|]. intros R. split; [apply filter_in_subsets | apply R; discriminate].
Qed.

Lemma choice_kept M h set : possible M h -> In set (choices M h) -> kept M (keeping set) h = set.
Proof.
  intros P I. destruct h as [|r h]; [destruct I as [<-|[]]; reflexivity|].
  apply filter_In in I as [I _]. apply filter_keeping; [apply active_NoDup, P | exact I].
Qed.

(** * The optimum is an upper bound, and is attained *)

Section Target.
Variables (M : model) (o : objective) (target : list nat).

(* What T's n decisions from h on add to the target. *)
Fixpoint score (T : procedure) (h : history) (n : nat) : Q :=
  match n with
  | O => 0
  | S n => weight o target (length h) * gain M o h (kept M T h)
           + sum (rounds M (kept M T h)) (fun r => transition M h r * score T (r :: h) n)
  end.

(* What keeping [set] after h adds, with the best n decisions after it. *)
Definition worth (h : history) (n : nat) (set : list nat) : Q :=
  weight o target (length h) * gain M o h set
  + sum (rounds M set) (fun r => transition M h r * optimum M o target (r :: h) n).

(* After each history, keep a choice of the greatest worth. *)
Definition best_choice (h : history) : list nat := argmax (worth h (horizon M - S (length h))) (choices M h).
Definition optimal : procedure := fun h => keeping (best_choice h) h.

Lemma weight_sum t : weight o target t == sign o * sum target (fun s => indicator (t <? s)%nat).
Proof.
  unfold weight. apply Qmult_comp; [reflexivity|]. induction target as [|s rest IH]; [reflexivity|].
  rewrite sum_cons, <- IH. cbn [filter]. destruct (t <? s)%nat; [apply number_S | symmetry; apply Qplus_0_l].
Qed.

(* The score is the sum, over the times of the target, of the signed gains up to that time. *)
Lemma score_gains T n : forall h, (forall t, In t target -> (t <= length h + n)%nat) ->
  score T h n == sign o * sum target (fun t => to_come M o T h (t - length h)).
Proof.
  induction n as [|n IH]; intros h Within; cbn [score].
  - rewrite sum_zero; [ring|]. intros t I. apply Within in I. replace (t - length h)%nat with O by lia. reflexivity.
  - set (later r t := transition M h r * to_come M o T (r :: h) (t - S (length h))).
    rewrite (sum_ext (rounds _ _) _ (fun r => sign o * sum target (later r))).
    2: { intros r _. unfold later. rewrite sum_scale, IH; cbn [length]; [ring|]. intros t I. apply Within in I. lia. }
    rewrite sum_scale, sum_swap, weight_sum, <- Qmult_assoc, <- Qmult_plus_distr_r, <- sum_scale_r, <- sum_plus.
    apply Qmult_comp; [reflexivity|]. apply sum_ext. intros t _. unfold later.
    destruct (Nat.ltb_spec (length h) t).
    + replace (t - length h)%nat with (S (t - S (length h))) by lia. cbn [to_come indicator]. ring.
    + replace (t - length h)%nat with O by lia. replace (t - S (length h))%nat with O by lia.
      cbn [to_come indicator]. rewrite sum_zero; intros; ring.
Qed.

Hypothesis V : valid M.

Lemma score_values T : (forall t, In t target -> (t <= horizon M)%nat) ->
  score T [] (horizon M) == sum target (fun t => sign o * value M o T t).
Proof.
  intros Within. rewrite score_gains, <- sum_scale by exact Within. apply sum_ext. intros t I.
  rewrite value_gains, Nat.sub_0_r by auto. reflexivity.
Qed.

(* No admissible procedure scores more than the optimum. *)
Lemma score_le_optimum T n : forall h, possible M h -> (length h + n <= horizon M)%nat -> admissible_after M T h ->
  score T h n <= optimum M o target h n.
Proof.
  induction n as [|n IH]; intros h P L A; [apply Qle_refl|]. apply Qle_trans with (worth h n (kept M T h)).
  - apply Qplus_le_r, next_le; [exact V | exact P | lia|]. intros r I Next.
    apply IH; [exact Next | simpl; lia | apply admissible_next; assumption].
  - apply maximum_upper, (in_map (worth h n)), kept_in_choices. intros N.
    apply admissible_now; [exact A | destruct h; [easy | simpl in *; lia] | apply P].
Qed.

(* There is always a choice: the set of the proposed procedure is one. *)
Lemma optimal_spec h : possible M h -> let f := worth h (horizon M - S (length h)) in
  In (kept M optimal h) (choices M h) /\ f (kept M optimal h) == maximum (map f (choices M h)).
Proof.
  intros P f. destruct (argmax_spec f (choices M h) (kept M (proposed M) h)) as [I E].
  - apply kept_in_choices. intros _. apply proposed_controls; assumption.
  - change (kept M optimal h) with (kept M (keeping (argmax f (choices M h))) h). rewrite choice_kept; auto.
Qed.

Lemma optimal_admissible : admissible M optimal.
Proof.
  apply admissible_everywhere; [exact V | apply possible_start, V|]. intros h P L.
  apply kept_in_choices; [apply optimal_spec, P | intros ->; simpl in L; lia].
Qed.

Lemma optimum_le_score n : forall h, possible M h -> (length h + n = horizon M)%nat ->
  optimum M o target h n <= score optimal h n.
Proof.
  induction n as [|n IH]; intros h P L; [apply Qle_refl|].
  destruct (optimal_spec h P) as [_ E]. replace (horizon M - S (length h))%nat with n in E by lia.
  change (optimum M o target h (S n)) with (maximum (map (worth h n) (choices M h))). rewrite <- E.
  apply Qplus_le_r, next_le; [exact V | exact P | lia|]. intros r _ Next. apply IH; [exact Next | simpl; lia].
Qed.

End Target.

(** * The verdict *)

Lemma as_good_sign o a b : as_good o a b <-> sign o * b <= sign o * a.
Proof. destruct o; unfold as_good, sign; lra. Qed.

Lemma sign_swap o a b : sign o * a == b <-> a == sign o * b.
Proof. destruct o; unfold sign; lra. Qed.

Lemma Forall2_weaken {A B} (P R : A -> B -> Prop) l l' :
  Forall2 P l l' -> (forall a b, In a l -> P a b -> R a b) -> Forall2 R l l'.
Proof. induction 1; constructor; auto with datatypes. Qed.

Section Verdict.
Variables (M : model) (o : objective).

Definition overall (target : list nat) : Q := optimum M o target [] (horizon M).

(* The best of the sum is the sum of the bests: one procedure attains them all. *)
Definition together (target : list nat) : Prop := overall target == sum target (fun t => overall [t]).

Definition all_times : list nat := seq 1 (horizon M).
Definition proposed_attains : Prop := Forall (fun t => to_come M o (proposed M) [] t == sign o * overall [t]) all_times.

Lemma in_all_times t : In t all_times <-> (1 <= t <= horizon M)%nat.
Proof. unfold all_times. rewrite in_seq. lia. Qed.

Section Valid.
Hypothesis V : valid M.

(* [overall target] is the maximum, over the admissible procedures, of the sum of the signed values. *)
Lemma overall_upper target T : incl target all_times -> admissible M T ->
  sum target (fun t => sign o * value M o T t) <= overall target.
Proof.
  intros Within A. rewrite <- score_values; [|exact V | intros t I; apply in_all_times, Within, I].
  apply score_le_optimum; auto using possible_start.
Qed.

Lemma overall_attained target : incl target all_times ->
  exists T, admissible M T /\ sum target (fun t => sign o * value M o T t) == overall target.
Proof.
  intros Within. exists (optimal M o target). pose proof (optimal_admissible M o target V) as A.
  split; [exact A|]. apply Qle_antisym; [apply overall_upper; assumption|].
  rewrite <- score_values; [|exact V | intros t I; apply in_all_times, Within, I].
  apply optimum_le_score; auto using possible_start.
Qed.

Lemma single_upper t T : In t all_times -> admissible M T -> sign o * value M o T t <= overall [t].
Proof. intros I A. rewrite <- (Qplus_0_r (_ * _)). apply (overall_upper [t]); [intros ? [<-|[]]|]; assumption. Qed.

Lemma single_attained t : In t all_times -> exists T, admissible M T /\ sign o * value M o T t == overall [t].
Proof.
  intros I. destruct (overall_attained [t]) as (T & A & E); [intros ? [<-|[]]; exact I|].
  exists T. rewrite <- E. split; [exact A | symmetry; apply Qplus_0_r].
Qed.

(* The best procedures at time t are the admissible ones that attain the optimum. *)
Lemma best_at_optimum T t : In t all_times ->
  (best_at M o T t <-> admissible M T /\ sign o * value M o T t == overall [t]).
Proof.
  intros I. split; intros [A Best]; (split; [exact A|]).
  - apply Qle_antisym; [apply single_upper; assumption|].
    destruct (single_attained t I) as (other & A' & <-). apply as_good_sign, Best, A'.
  - intros other A'. apply as_good_sign. rewrite Best. apply single_upper; assumption.
Qed.

Lemma best_value_optimum t x : In t all_times -> sign o * overall [t] == x -> best_value M o t x.
Proof.
  intros I X. destruct (single_attained t I) as (T & A & E). exists T.
  split; [apply best_at_optimum; auto | rewrite <- X; apply sign_swap, E].
Qed.

(* One procedure is best at every time of the target just if the best of the sum is the sum of the bests. *)
Lemma together_spec target : incl target all_times ->
  (together target <-> exists T, admissible M T /\ Forall (best_at M o T) target).
Proof.
  intros Within. unfold together. destruct (overall_attained target Within) as (T & A & E). split.
  - intros Same. exists T. split; [exact A|]. apply Forall_forall. intros t I.
    apply best_at_optimum; [auto|]. split; [exact A|].
    set (loss s := overall [s] - sign o * value M o T s).
    assert (Nonneg : forall s, In s target -> 0 <= loss s).
    { intros s J. pose proof (single_upper s T (Within s J) A). unfold loss. lra. }
    pose proof (term_le_sum _ _ _ Nonneg I) as Small. specialize (Nonneg t I).
    unfold loss in *. rewrite sum_minus in Small. lra.
  - intros (other & A' & Best). rewrite Forall_forall in Best. apply Qle_antisym.
    + rewrite <- E. apply sum_le. auto using single_upper.
    + rewrite <- (sum_ext _ (fun t => sign o * value M o other t)); [apply overall_upper; assumption|].
      intros t I. apply best_at_optimum; auto.
Qed.

Lemma uniformly_optimal_spec T : uniformly_optimal M o T <-> admissible M T /\ Forall (best_at M o T) all_times.
Proof. unfold uniformly_optimal. rewrite Forall_forall. setoid_rewrite in_all_times. reflexivity. Qed.

Lemma proposed_attains_spec : proposed_attains <-> uniformly_optimal M o (proposed M).
Proof.
  pose proof (proposed_admissible M V) as A.
  assert (Each : forall t, In t all_times ->
    (best_at M o (proposed M) t <-> to_come M o (proposed M) [] t == sign o * overall [t])).
  { intros t I. rewrite (best_at_optimum _ _ I), sign_swap, (value_gains M o _ t V); [tauto | apply in_all_times, I]. }
  unfold proposed_attains. rewrite uniformly_optimal_spec, !Forall_forall.
  split; [intros All; split; [exact A|] | intros [_ All]]; intros t I; apply Each; auto.
Qed.

Lemma conflict_unattained conflict T : incl conflict all_times -> ~ together conflict ->
  ~ Forall (best_at M o T) conflict.
Proof.
  intros Within Apart Best. apply Apart, together_spec; [exact Within|]. destruct conflict as [|t rest].
  - exists (proposed M). auto using proposed_admissible.
  - exists T. split; [apply (Forall_inv Best) | exact Best].
Qed.

End Valid.

(* A solution follows from equations between the numbers that [optimum] and [to_come] compute. *)
Theorem solution_from_optima best values v : valid M ->
  Forall2 (fun t x => sign o * overall [t] == x) all_times best ->
  Forall2 (fun t x => to_come M o (proposed M) [] t == x) all_times values ->
  match v with
  | ProposedOptimal => proposed_attains
  | OtherOptimal => ~ proposed_attains /\ together all_times
  | NoneExists conflict => incl conflict all_times /\ ~ together conflict
  end -> solution M o best values v.
Proof.
  intros V Best Values Verdict. split; [exact V|]. split; [|split].
  - apply (Forall2_weaken _ _ _ _ Best), best_value_optimum, V.
  - apply (Forall2_weaken _ _ _ _ Values). intros t x I <-. apply value_gains; [exact V | apply in_all_times, I].
  - destruct v as [| |conflict].
    + apply proposed_attains_spec; assumption.
    + destruct Verdict as [Short Same]. split; [rewrite <- proposed_attains_spec; assumption|].
      apply (together_spec V _ (incl_refl _)) in Same as [T Optimal]. exists T. apply uniformly_optimal_spec, Optimal.
    + destruct Verdict as [Within Apart]. split; intros T; [|apply conflict_unattained; assumption].
      intros Optimal. apply uniformly_optimal_spec in Optimal as [_ All].
      exact (conflict_unattained V _ T Within Apart (incl_Forall Within All)).
Qed.

End Verdict.
