(* The chain of posteriors of independent streams. Link.v proves that the W of Definitions.v follow it. *)

From ExactCP Require Export Sums.

(* What one stream meets between two times: the hazard P(tau = t | tau >= t), and the laws at t + 1. *)
Record step := { hazard : Q; values : list nat; before : nat -> Q; after : nat -> Q }.

Definition valid_step (s : step) : Prop :=
  0 <= hazard s <= 1 /\ is_law (values s) (before s) /\ is_law (values s) (after s).

(* From W = w: the chance that the next observation follows the change, the chance that it is x, and the next W. *)
Definition delta (s : step) (w : Q) : Q := w + (1 - w) * hazard s.
Definition chance (s : step) (w : Q) (x : nat) : Q := delta s w * after s x + (1 - delta s w) * before s x.
Definition update (s : step) (w : Q) (x : nat) : Q := delta s w * after s x / chance s w x.

(* E f(the next W of each stream), for independent streams, each given by its step and its W. *)
Fixpoint expect (u : list (step * Q)) (f : list Q -> Q) : Q :=
  match u with
  | [] => f []
  | (s, w) :: others => sum (values s) (fun x => chance s w x * expect others (fun v => f (update s w x :: v)))
  end.

(* Stream k's step from time t, if its change point has the law [marginal]. Once that is used up, the hazard is 0. *)
Definition step_of (M : model) (marginal : nat -> Q) (k t : nat) : step := {|
  hazard := marginal t / sum (seq t (S (horizon M) - t)) marginal;
  values := seq 0 (outcomes M);
  before := pre M k (S t);
  after := post M k (S t) |}.
