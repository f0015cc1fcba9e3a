(* A test that Coq can run on one model, and the proof that a solution which passes it is right. *)

From ExactCP Require Import Compute.

(** * Whether a model is valid *)

Definition check_law {A} (l : list A) (f : A -> Q) : bool :=
  let masses := map (fun a => Qred (f a)) l in
  forallb (Qle_bool 0) masses && Qeq_bool (fold_right (fun q rest => Qred (q + rest)) 0 masses) 1.

Lemma check_law_sound {A} (l : list A) f : check_law l f = true -> is_law l f.
Proof.
  intros [P E%Qeq_bool_iff]%andb_prop. split.
  - intros a I. rewrite <- (Qred_correct (f a)). rewrite forallb_forall in P. apply Qle_bool_iff, P.
    exact (in_map (fun a => Qred (f a)) _ _ I).
  - rewrite <- E. clear. induction l as [|a l IH]; [reflexivity|].
    cbn [map fold_right]. rewrite sum_cons, !Qred_correct, IH. reflexivity.
Qed.

Definition check_valid (M : model) : bool :=
  negb (Qle_bool (alpha M) 0) && Qle_bool (alpha M) 1 && check_law (change_points M) (prior M) &&
  forallb (fun k => forallb (fun t =>
    check_law (seq 0 (outcomes M)) (pre M k t) && check_law (seq 0 (outcomes M)) (post M k t))
    (all_times M)) (streams M).

Lemma check_valid_sound M : check_valid M = true -> valid M.
Proof.
  intros [[[A B%Qle_bool_iff]%andb_prop P%check_law_sound]%andb_prop L]%andb_prop.
  split; [split; [|exact B] | split; [exact P|]].
  - apply Qnot_le_lt. intros C%Qle_bool_iff. rewrite C in A. discriminate.
  - intros k t Bk Bt. rewrite forallb_forall in L. specialize (L k ltac:(apply in_seq; lia)).
    rewrite forallb_forall in L. specialize (L t ltac:(apply in_seq; lia)).
    apply andb_prop in L as []. auto using check_law_sound.
Qed.

(** * Whether a solution is right *)

Fixpoint matches (f : nat -> Q) (l : list nat) (claimed : list Q) : bool :=
  match l, claimed with
  | [], [] => true
  | t :: l, x :: claimed => Qeq_bool (f t) x && matches f l claimed
  | _, _ => false
  end.

Lemma matches_sound f g l : forall claimed, matches f l claimed = true -> (forall t, In t l -> f t == g t) ->
  Forall2 (fun t x => g t == x) l claimed.
Proof.
  induction l as [|t l IH]; intros [|x claimed]; try discriminate; [constructor|].
  intros [E%Qeq_bool_iff rest]%andb_prop G. constructor; [rewrite <- G|]; auto with datatypes.
Qed.

(* Target t is the time t alone, and target 0 holds the times that the verdict speaks of. *)
Definition check (M : model) (o : objective) (best values : list Q) (v : verdict) : bool :=
  let each := all_times M in
  let joint := match v with ProposedOptimal => [] | OtherOptimal => each | NoneExists conflict => conflict end in
  let singles := map (fun t => [t]) each in
  let d := unit_weight M in
  let s := start M d in
  let optimal := run M o (admissible_sets M) (joint :: singles) d s in
  let attained := run M o (proposed_set M) ([] :: singles) d s in
  let attains := forallb (fun t => Qeq_bool (attained t) (optimal t)) each in
  let at_once := Qeq_bool (optimal O) (sum joint optimal) in
  check_valid M && matches (fun t => sign o * optimal t) each best && matches (fun t => sign o * attained t) each values
  && match v with
     | ProposedOptimal => attains
     | OtherOptimal => negb attains && at_once
     | NoneExists conflict => forallb (member each) conflict && negb at_once
     end.

Lemma nth_single M joint t : In t (all_times M) -> nth t (joint :: map (fun t => [t]) (all_times M)) [] = [t].
Proof.
  unfold all_times. intros B%in_seq. destruct t as [|t]; [lia|]. cbn [nth].
  rewrite (nth_indep _ [] [O]), (map_nth (fun t => [t])), seq_nth by (rewrite ?map_length, ?seq_length; lia).
  reflexivity.
Qed.

Theorem check_sound M o best values v : check M o best values v = true -> solution M o best values v.
Proof.
  unfold check. set (joint := match v with ProposedOptimal => [] | _ => _ end).
  set (optimal := run M o (admissible_sets M) _ _ _). set (attained := run M o (proposed_set M) _ _ _).
  intros [[[V%check_valid_sound B]%andb_prop P]%andb_prop C]%andb_prop.
  assert (Opt : forall t, In t (all_times M) -> optimal t == overall M o [t]).
  { intros t I. unfold optimal. rewrite run_admissible, nth_single by assumption. reflexivity. }
  assert (Att : forall t, In t (all_times M) -> attained t == sign o * to_come M o (proposed M) [] t).
  { intros t I. apply run_proposed; [exact V | apply nth_single, I | apply in_seq in I; lia]. }
  assert (attains : forallb (fun t => Qeq_bool (attained t) (optimal t)) (all_times M) = true <-> proposed_attains M o).
  { unfold proposed_attains. rewrite forallb_forall, Forall_forall.
    split; intros E t I; specialize (E t I); rewrite Qeq_bool_iff, Opt, Att in * by exact I;
      destruct o; cbn [sign] in *; lra. }
  assert (at_once : incl joint (all_times M) -> Qeq_bool (optimal O) (sum joint optimal) = true <-> together M o joint).
  { intros I. rewrite Qeq_bool_iff, (sum_ext joint optimal (fun t => overall M o [t])) by auto.
    unfold optimal. rewrite run_admissible by exact V. reflexivity. }
  clearbody optimal attained. apply solution_from_optima; [exact V | | |].
  - apply (matches_sound _ _ _ _ B). intros t I. rewrite Opt by exact I. reflexivity.
  - apply (matches_sound _ _ _ _ P). intros t I. rewrite Att by exact I. destruct o; cbn [sign]; ring.
  - destruct v as [| |conflict]; subst joint; [apply attains, C | |]; apply andb_prop in C as [C D].
    + rewrite <- attains, <- (at_once (incl_refl _)). apply Bool.negb_true_iff in C. split; congruence.
    + assert (I : incl conflict (all_times M)) by (rewrite forallb_forall in C; intros t J; apply member_In; auto).
      rewrite <- (at_once I). apply Bool.negb_true_iff in D. split; [exact I | congruence].
Qed.
