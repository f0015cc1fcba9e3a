(* Finite sums and products of rationals. *)

From Coq Require Export Lia Lqa Permutation Setoid Morphisms.
From ExactCP Require Export Definitions.

Section Sums.
Context {A : Type}.
Implicit Types (l : list A) (f g : A -> Q).

Lemma sum_nil f : sum [] f = 0.
Proof. reflexivity. Qed.

Lemma sum_cons a l f : sum (a :: l) f = f a + sum l f.
Proof. reflexivity. Qed.

Lemma product_cons a l f : product (a :: l) f = f a * product l f.
Proof. reflexivity. Qed.

Lemma sum_le l f g : (forall a, In a l -> f a <= g a) -> sum l f <= sum l g.
Proof. induction l; simpl; intros; [lra | apply Qplus_le_compat; auto]. Qed.

Lemma sum_ext l f g : (forall a, In a l -> f a == g a) -> sum l f == sum l g.
Proof. intros E. apply Qle_antisym; apply sum_le; intros a I; rewrite (E a I); lra. Qed.

Lemma sum_constant l c : sum l (fun _ => c) == number (length l) * c.
Proof.
  unfold number. induction l as [|a l IH]; [simpl; ring|].
  rewrite sum_cons, IH. cbn [length]. rewrite Nat2Z.inj_succ, <- Z.add_1_r, inject_Z_plus. ring.
Qed.

Lemma sum_zero l f : (forall a, In a l -> f a == 0) -> sum l f == 0.
Proof. intros E. rewrite (sum_ext _ _ _ E), sum_constant. ring. Qed.

Lemma sum_nonneg l f : (forall a, In a l -> 0 <= f a) -> 0 <= sum l f.
Proof. intros P. apply sum_le in P. rewrite sum_constant in P. lra. Qed.

Lemma sum_app l l' f : sum (l ++ l') f == sum l f + sum l' f.
Proof. induction l; simpl; lra. Qed.

Lemma sum_plus l f g : sum l (fun a => f a + g a) == sum l f + sum l g.
Proof. induction l; simpl; lra. Qed.

Lemma sum_minus l f g : sum l (fun a => f a - g a) == sum l f - sum l g.
Proof. induction l; simpl; lra. Qed.

Lemma sum_scale l c f : sum l (fun a => c * f a) == c * sum l f.
Proof. induction l; simpl; lra. Qed.

Lemma sum_scale_r l c f : sum l (fun a => f a * c) == sum l f * c.
Proof. induction l; simpl; lra. Qed.

Lemma sum_permutation l l' f : Permutation l l' -> sum l f == sum l' f.
Proof. induction 1; simpl; lra. Qed.

Lemma term_le_sum l f a : (forall a, In a l -> 0 <= f a) -> In a l -> f a <= sum l f.
Proof.
  intros P I. destruct (in_split _ _ I) as (l1 & l2 & ->). rewrite sum_app, sum_cons.
  assert (0 <= sum l1 f /\ 0 <= sum l2 f) by (split; apply sum_nonneg; auto with datatypes). lra.
Qed.

Lemma product_ext l f g : (forall a, In a l -> f a == g a) -> product l f == product l g.
Proof. induction l as [|a l IH]; simpl; intros E; [reflexivity | rewrite IH, (E a); auto; reflexivity]. Qed.

Lemma product_nonneg l f : (forall a, In a l -> 0 <= f a) -> 0 <= product l f.
Proof. induction l; simpl; intros; [lra | apply Qmult_le_0_compat; auto]. Qed.

End Sums.

Lemma sum_map {A B} (l : list A) (g : A -> B) f : sum (map g l) f = sum l (fun a => f (g a)).
Proof. induction l; simpl; congruence. Qed.

Lemma product_map {A B} (l : list A) (g : A -> B) f : product (map g l) f = product l (fun a => f (g a)).
Proof. induction l; simpl; congruence. Qed.

Lemma sum_flat_map {A B} (l : list A) (g : A -> list B) f : sum (flat_map g l) f == sum l (fun a => sum (g a) f).
Proof. induction l as [|a l IH]; simpl; [reflexivity | rewrite sum_app, IH; reflexivity]. Qed.

Lemma sum_swap {A B} (l : list A) (l' : list B) f :
  sum l (fun a => sum l' (f a)) == sum l' (fun b => sum l (fun a => f a b)).
Proof.
  induction l as [|a l IH]; simpl; [symmetry; apply sum_zero; reflexivity | rewrite sum_plus, IH; reflexivity].
Qed.

Lemma number_nonneg n : 0 <= number n.
Proof. unfold number, Qle; simpl; lia. Qed.

Lemma number_plus m n : number (m + n) == number m + number n.
Proof. unfold number. rewrite Nat2Z.inj_add, inject_Z_plus. reflexivity. Qed.

Lemma number_S n : number (S n) == 1 + number n.
Proof. exact (number_plus 1 n). Qed.

Lemma number_le m n : (m <= n)%nat <-> number m <= number n.
Proof. unfold number, Qle; simpl; lia. Qed.

(* The constraint without a division. *)
Lemma mean_le {A} (l : list A) f level : 0 <= level -> (mean l f <= level <-> sum l f <= level * number (length l)).
Proof.
  intros L. unfold mean. destruct l as [|a l].
  - change (0 * 1 <= level <-> 0 <= level * 0). lra.
  - change (Nat.max 1 (length (a :: l))) with (length (a :: l)).
    assert (P : 0 < number (length (a :: l))) by (unfold number, Qlt; simpl; lia).
    split; [|apply Qle_shift_div_r, P].
    intros H. apply (Qmult_le_r _ _ _ P) in H. rewrite Qmult_comm, Qmult_div_r in H; lra.
Qed.
