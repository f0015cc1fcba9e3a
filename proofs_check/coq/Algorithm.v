(* Algorithm 1 on a list of numbers. *)

From Coq Require Export Sorted.
From ExactCP Require Export Sums.

(** * Step 1: sorting *)

Lemma insert_permutation w j l : Permutation (insert w j l) (j :: l).
Proof.
  induction l as [|k l IH]; simpl; [reflexivity|].
  destruct (comes_first w j k); [reflexivity | rewrite IH; apply perm_swap].
Qed.

Lemma sorted_by_permutation w set : Permutation (sorted_by w set) set.
Proof. induction set; simpl; [reflexivity | rewrite insert_permutation; auto]. Qed.

Lemma sorted_by_In w set k : In k (sorted_by w set) -> In k set.
Proof. apply Permutation_in, sorted_by_permutation. Qed.

Lemma comes_first_le w j k : if comes_first w j k then w j <= w k else w k <= w j.
Proof. unfold comes_first. destruct (Qcompare_spec (w j) (w k)); [destruct (j <=? k)%nat| |]; lra. Qed.

Lemma insert_sorted w j l :
  StronglySorted (fun j k => w j <= w k) l -> StronglySorted (fun j k => w j <= w k) (insert w j l).
Proof.
  induction 1 as [|k l S IH F]; simpl; [repeat constructor|].
  pose proof (comes_first_le w j k) as C. destruct (comes_first w j k).
  - repeat constructor; auto. revert F. apply Forall_impl. intros; lra.
  - constructor; [exact IH|]. rewrite insert_permutation. auto.
Qed.

Lemma sorted_by_sorted w set : StronglySorted (fun j k => w j <= w k) (sorted_by w set).
Proof. induction set; simpl; [constructor | apply insert_sorted; assumption]. Qed.

(* No n members of a sorted list have a smaller sum than its first n. *)
Lemma prefix_least (w : nat -> Q) l : StronglySorted (fun j k => w j <= w k) l ->
  forall set, NoDup set -> incl set l -> sum (firstn (length set) l) w <= sum set w.
Proof.
  induction 1 as [|a l S IH F]; intros set N I.
  - rewrite (incl_l_nil I). apply Qle_refl.
  - destruct (in_dec Nat.eq_dec a set) as [Ia|Na].
    + destruct (in_split _ _ Ia) as (front & back & ->). apply NoDup_remove in N as [N Na].
      rewrite <- (Permutation_length (Permutation_middle front back a)).
      rewrite <- (sum_permutation _ _ w (Permutation_middle front back a)).
      apply Qplus_le_compat; [lra|]. apply IH; [exact N|].
      intros k Ik. destruct (I k) as [<-|]; [rewrite in_app_iff in *; simpl| |]; tauto.
    + assert (Il : incl set l) by (intros k Ik; destruct (I k Ik) as [<-|]; tauto).
      destruct set as [|b set]; [apply Qle_refl|]. apply incl_cons_inv in Il as [Ib Il].
      apply Qplus_le_compat; [exact (proj1 (Forall_forall _ _) F b Ib)|].
      inversion N. apply IH; assumption.
Qed.

(** * Steps 2 and 3: the longest prefix *)

Lemma list_max_In l : list_max l = O \/ In (list_max l) l.
Proof.
  induction l as [|a l IH]; simpl; [auto|].
  destruct (Nat.max_dec a (list_max l)) as [-> | ->]; tauto.
Qed.

Lemma longest_prefix_le cost level l : (longest_prefix cost level l <= length l)%nat.
Proof. apply list_max_le, Forall_forall. intros n I. apply filter_In in I as [I _]. apply in_seq in I. lia. Qed.

Lemma longest_prefix_admissible cost level l : 0 <= level ->
  mean (firstn (longest_prefix cost level l) l) cost <= level.
Proof.
  intros L. unfold longest_prefix. set (allowed := filter _ _).
  destruct (list_max_In allowed) as [->|I]; [exact L|]. apply filter_In in I. apply Qle_bool_iff, I.
Qed.

Lemma longest_prefix_longest cost level l n : (n <= length l)%nat -> mean (firstn n l) cost <= level ->
  (n <= longest_prefix cost level l)%nat.
Proof.
  intros L A. pose proof (le_n (longest_prefix cost level l)) as F.
  apply list_max_le in F. rewrite Forall_forall in F.
  apply F, filter_In. split; [apply in_seq; lia | apply Qle_bool_iff, A].
Qed.

(* No subset whose mean is within the level is larger than the longest such prefix of the sorted list. *)
Lemma longest_prefix_largest w level set subset : NoDup subset -> incl subset set -> mean subset w <= level ->
  (length subset <= longest_prefix w level (sorted_by w set))%nat.
Proof.
  intros N I A.
  assert (I' : incl subset (sorted_by w set)) by (intros k Ik; rewrite sorted_by_permutation; auto).
  pose proof (NoDup_incl_length N I') as L. apply longest_prefix_longest; [exact L|].
  eapply Qle_trans; [|exact A]. unfold mean. rewrite (firstn_length_le _ L).
  apply Qmult_le_compat_r; [|apply Qinv_le_0_compat, number_nonneg].
  apply prefix_least; auto using sorted_by_sorted.
Qed.

(** * Equal numbers give the same set *)

Lemma firstn_incl {A} n (l : list A) : incl (firstn n l) l.
Proof. intros a I. rewrite <- (firstn_skipn n l). auto with datatypes. Qed.

Lemma insert_ext w w' j l : w j == w' j -> (forall k, In k l -> w k == w' k) -> insert w j l = insert w' j l.
Proof.
  intros J. induction l as [|k l IH]; simpl; intros E; [reflexivity|].
  unfold comes_first. rewrite (Qcompare_comp _ _ J _ _ (E k (or_introl eq_refl))), IH; auto.
Qed.

Lemma sorted_by_ext w w' set : (forall k, In k set -> w k == w' k) -> sorted_by w set = sorted_by w' set.
Proof.
  induction set as [|j set IH]; simpl; intros E; [reflexivity|].
  rewrite IH by auto. apply insert_ext; eauto using sorted_by_In.
Qed.

Lemma longest_prefix_ext cost cost' level l : (forall k, In k l -> cost k == cost' k) ->
  longest_prefix cost level l = longest_prefix cost' level l.
Proof.
  intros E. unfold longest_prefix. f_equal. apply filter_ext. intros n. unfold mean.
  rewrite (sum_ext _ cost cost'); [reflexivity|]. intros k I. apply E, (firstn_incl n), I.
Qed.

Lemma algorithm_1_ext M w w' set : (forall k, In k set -> w k == w' k) -> algorithm_1 M w set = algorithm_1 M w' set.
Proof.
  intros E. unfold algorithm_1. rewrite (sorted_by_ext _ _ _ E). destruct (controls M).
  - f_equal. apply longest_prefix_ext. eauto using sorted_by_In.
  - do 2 f_equal. apply longest_prefix_ext. intros k I. apply in_rev, sorted_by_In in I. rewrite (E k I). reflexivity.
Qed.

(** * The streams that the proposed procedure keeps, and those that it drops *)

Lemma existsb_eqb_In k l : existsb (Nat.eqb k) l = true <-> In k l.
Proof.
  rewrite existsb_exists. split; [intros (j & I & ->%Nat.eqb_eq); exact I | eauto using Nat.eqb_refl].
Qed.

Lemma NoDup_parts {A} (front back : list A) : NoDup (front ++ back) ->
  NoDup front /\ NoDup back /\ forall a, In a front -> ~ In a back.
Proof.
  induction front as [|a front IH]; simpl; intros N; [auto using NoDup_nil|].
  apply NoDup_cons_iff in N as [Na N]. rewrite in_app_iff in Na. destruct (IH N) as (F & B & D).
  repeat split; [constructor; tauto | exact B | intros b [<-|I]; auto].
Qed.

(* If a set is split in two, testing for membership of the first part recovers both parts. *)
Lemma filter_parts set front back : NoDup set -> Permutation set (front ++ back) ->
  Permutation (filter (fun k => existsb (Nat.eqb k) front) set) front /\
  Permutation (filter (fun k => negb (existsb (Nat.eqb k) front)) set) back.
Proof.
  intros N P. destruct (NoDup_parts _ _ (Permutation_NoDup P N)) as (F & B & D).
  split; apply NoDup_Permutation; auto using NoDup_filter; intros k; specialize (D k);
    rewrite filter_In, P, in_app_iff, ?negb_true_iff, <- ?not_true_iff_false, existsb_eqb_In; tauto.
Qed.

(* Under either risk, the proposed procedure keeps the set of Algorithm 1. *)
Lemma kept_proposed M h : h <> [] -> NoDup (active M h) ->
  Permutation (kept M (proposed M) h) (algorithm_1 M (W M h) (active M h)).
Proof.
  intros H N. destruct h as [|r h]; [contradiction|]. unfold kept, proposed, algorithm_1.
  destruct (controls M); (eapply proj1, filter_parts; [exact N|]);
    rewrite firstn_skipn; symmetry; apply sorted_by_permutation.
Qed.

(* Under LFDR, it drops the longest allowed prefix of the streams in descending order. *)
Lemma dropped_proposed M h : controls M = LFDR -> NoDup (active M h) ->
  let descending := rev (sorted_by (W M h) (active M h)) in
  Permutation (filter (fun k => negb (proposed M h k)) (active M h))
              (firstn (longest_prefix (fun k => 1 - W M h k) (alpha M) descending) descending).
Proof.
  intros C N. unfold proposed, algorithm_1. rewrite C. cbv zeta.
  rewrite firstn_rev. etransitivity; [|apply Permutation_rev].
  apply filter_parts; [exact N|]. rewrite firstn_skipn. symmetry. apply sorted_by_permutation.
Qed.
