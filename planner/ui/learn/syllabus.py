"""The steps in order, with their words and equations."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from planner.study import splitting
from planner.ui.learn import method_steps, puzzle_steps
from planner.ui.learn.lesson import Lesson, StepMap


@dataclass(frozen=True)
class LessonStep:
    """One step of the Learn page. `show` draws its controls, and returns its picture."""

    title: str
    show: Callable[[Lesson], StepMap]
    words: str  # the explanation, in Markdown
    equations: tuple[str, ...]  # in LaTeX
    symbols: str  # what the equations' symbols mean
    follows_sortie: bool = False  # the step is about one sortie, which the user chooses


STEPS = {
    "Problem": LessonStep(
        "The problem",
        method_steps.problem,
        "A drone must spray a field that is too large for one battery. It takes off from a truck "
        "at a **launch site**, sprays, and comes home: that is one **sortie**. The distance that "
        "one battery flies is the **budget**.\n\nWhere should the truck stand, and which way "
        "should each sortie go, to wet the most crop within the budget? That is too hard to solve "
        "at once, so the method cuts it into small questions. The next steps take them in turn, "
        "and end with the routes on this map.",
        (r"\max \text{ crop sprayed} \quad \text{such that} \quad L_s \le B",),
        "$L_s$ is the length of sortie $s$, out and home included, and $B$ is the budget.",
    ),
    "Nodes": LessonStep(
        "Waypoints and rewards",
        method_steps.nodes,
        "The field becomes two grids. **Waypoints** (the paper's active nodes) are places "
        "where the drone may "
        "stop and spray a disc; they sit in a honeycomb, the tightest way to pack discs. The much "
        "finer **scoring points** (its passive nodes) keep count: wetting one earns a "
        "**reward** of +1 inside the field and −1 outside it.",
        (
            r"S_p = \{\, i : \lVert a_i - p \rVert \le r \,\}",
            r"w_p = \begin{cases} +1 & p \text{ in the field} \\ -1 & \text{otherwise} \end{cases}",
        ),
        "Waypoint $i$ stands at $a_i$. $S_p$ holds those within the spray radius $r$ of point $p$, "
        "whose reward is $w_p$.",
    ),
    "Candidates": LessonStep(
        "Candidate launch sites",
        method_steps.candidates,
        "The truck stays off the crop, so launch sites are picked from **candidates** on the edge: "
        "one for every five degrees as seen from the middle. The paper works out how many from "
        "the area, and flies one sortie from each. Moving the truck takes minutes, so our "
        "improvements choose the number that finishes soonest.",
        (r"p = \left\lceil \frac{A}{0.9 \cdot B \cdot 2r} \right\rceil",),
        "The paper's rule, for area $A$, flight budget $B$ and spray radius $r$.",
    ),
    "Siting": LessonStep(
        "Choosing the sites",
        method_steps.siting,
        "The quick **p-median** rule keeps waypoints near their site, but may give one site more "
        "than a battery can fly. A mixed-integer program, or **MIP**, states a goal and its limits "
        "over yes-or-no **variables** for a **solver** to search; this one also evens out the "
        "loads, slowly. Its **gap** is how much better an answer might still be. Our **balanced** "
        "search aims at the same goal by swapping.",
        (
            r"\text{p-median:}\quad \min \sum_i \min_{j \text{ open}} d_{ij}",
            r"\text{MIP:}\quad \min \sum_j z_j + \lambda \sum_{i,j} d_{ij} y_{ij}",
            r"z_j \ge \Bigl| \sum_i y_{ij} - \tfrac{n}{p} x_j \Bigr|, \quad \sum_j x_j = p",
        ),
        "$x_j$ opens site $j$, $y_{ij}$ gives it waypoint $i$ at distance $d_{ij}$, and $z_j$ is "
        "how far its load is from an equal share. Each waypoint goes to its nearest open site.",
    ),
    "k-means": LessonStep(
        "Subgroups",
        method_steps.k_means,
        "One sortie still has hundreds of waypoints, and the work of finding the best route "
        "grows explosively with their number. So **k-means** cuts them into compact **subgroups**: "
        "each waypoint joins the nearest centre, each centre moves to the middle of its members, "
        "and this repeats until nothing changes.",
        (r"\min \sum_{k} \sum_{i \in C_k} \lVert a_i - \mu_k \rVert^2",),
        r"$C_k$ is a subgroup and $\mu_k$ its mean position.",
        follows_sortie=True,
    ),
    "Cluster TSP": LessonStep(
        "The order of the subgroups",
        method_steps.cluster_tsp,
        "Each subgroup is shrunk to one point. The shortest round trip from the launch site "
        "through them all is a small **travelling salesman problem**. Its order settles where the "
        "drone enters and leaves each subgroup. We hand the solver a good tour, its **warm "
        "start**, so often it has only to prove that none is shorter.",
        (
            r"\min \sum_{i,j} d_{ij} x_{ij}",
            r"\sum_j x_{ij} = \sum_j x_{ji} = 1",
            r"u_i - u_j + (n-1)\,x_{ij} \le n - 2",
        ),
        "$x_{ij}$ flies from $i$ to $j$. The place $u_i$ must rise along the tour, which rules out "
        "separate loops (Miller, Tucker and Zemlin).",
        follows_sortie=True,
    ),
    "Route MIP": LessonStep(
        "One subgroup's route",
        method_steps.subgroup_mip,
        "A MIP chooses which waypoints to visit and in what order, to earn the most reward less a "
        "price for distance. The solver also proves a **bound** that no route in the model can "
        "beat. With budget to spare, the warm start is usually best already. The next step makes "
        "the budget short.",
        (
            r"\max \sum_p w_p c_p - \lambda \sum_{i,j} d_{ij} x_{ij}",
            r"\sum_{i,j} d_{ij} x_{ij} \le B_k",
            r"\sum_j x_{ij} = \sum_j x_{ji} = y_i",
            r"y_i \le c_p \le \sum_{l \in S_p} y_l \quad (i \in S_p)",
        ),
        "$y_i$ visits a waypoint, $c_p$ wets a scoring point, λ is a metre's price and $B_k$ is "
        "this subgroup's share of the budget. "
        "The entry is only left and the exit only entered. Loops are ruled out as "
        "in the tour's model.",
        follows_sortie=True,
    ),
    "Exercise": LessonStep(
        "Your turn: what to drop",
        puzzle_steps.budget_puzzle,
        "Fly from *in* to *out* in this corner of the field. Each waypoint shows its letter and "
        "its reward, and the budget is too short for them all. The **greedy** way keeps "
        "adding the waypoint that earns most for its distance.",
        (r"\text{greedy adds} \quad \arg\max_i \frac{w_i}{1 + \Delta_i}",),
        r"Waypoint $i$ earns $w_i$, and adds $\Delta_i$ metres where it fits best. Of the corners "
        "tried, this is the one where the two answers differ most often.",
    ),
    "Stitching": LessonStep(
        "Stitching",
        method_steps.stitching,
        "The small routes are joined end to end in the tour's order by **links**, with the way "
        "out and the way home. Under the paper's rules these were set aside from the budget "
        "beforehand. Otherwise, whatever does not fit in the end moves to another sortie.",
        (r"L = \ell_{\text{out}} + \sum_k L_k + \sum_k \ell_{k,k+1} + \ell_{\text{home}} \le B",),
        r"$L_k$ is a subgroup's route and $\ell$ a link.",
        follows_sortie=True,
    ),
    "2-opt": LessonStep(
        "Tidying",
        method_steps.two_opt,
        "The seams show. **2-opt** cuts two legs, reverses the stretch between them and keeps "
        "the change if it helps. The paper stops there. On a honeycomb many routes are equally "
        "long, so our improvements add a small price for each sharp turn, and try rejoining the "
        "rows that subgroup borders cut.",
        (r"d_{ac} + d_{bd} < d_{ab} + d_{cd}",),
        "Legs $a \\to b$ and $c \\to d$ become $a \\to c$ and $b \\to d$. With our improvements, "
        "a sharp turn counts as a quarter of the spacing.",
        follows_sortie=True,
    ),
    "Metrics": LessonStep(
        "Measuring the result",
        method_steps.metrics,
        "Discs cannot tile a field: they either leave specks between them or overlap. "
        "**Coverage** is the share sprayed at least once. **Efficiency** is the share not sprayed "
        "twice. **Overspray** is what lands outside. Zoom in, and change the radius to trade one "
        "for another.",
        (
            r"\text{coverage} = \frac{A_{\ge 1}}{A}, \quad \text{efficiency} = 1 - \frac{A_{\ge "
            r"2}}{A}",
            r"\text{overspray} = \frac{A_{\text{outside}}}{A}",
        ),
        r"$A$ is the area to spray and $A_{\ge k}$ the part sprayed $k$ times or more, measured on "
        r"the final routes.",
    ),
    "Why subgroups": LessonStep(
        "When splitting pays",
        method_steps.decomposition,
        splitting.WHY,
        (r"k \cdot T(n/k) \ll T(n)",),
        "$T(n)$ is the time to solve for $n$ waypoints. Where it grows faster than $n$, $k$ small "
        "models beat one large one.",
    ),
    "Why faster": LessonStep(
        "Why our model is faster",
        method_steps.formulations,
        "The published model has a variable for every pair of waypoints and every scoring point. "
        "Ours joins only neighbours, merges scoring points that the same waypoints wet, and "
        "forbids a stray loop only if one turns up that cannot be mended. With its warm start, "
        "the solver often has only to prove the route within 1%.",
        (
            r"n(n-1) \text{ arcs} \;\longrightarrow\; \text{about } 3n \text{ legs}",
            r"c_p \in \{0, 1\} \;\longrightarrow\; 0 \le c_S \le 1, \quad w_S = \sum_{p\,:\,S_p = "
            r"S} w_p",
        ),
        "One continuous $c_S$ stands for all the points with the covering set $S$. The published "
        "model is solved to 0.01%.",
        follows_sortie=True,
    ),
    "Shared stops": LessonStep(
        "A whole farm's stops",
        puzzle_steps.shared_stops,
        "The paper sites one field. On a farm, one **shared stop** beside a road serves several: "
        "the drone **ferries** to each, over clear ground. Fewer stops save truck moves, but "
        "lengthen every flight. Weighing the two is the **facility-location** problem, and a MIP "
        "solves it for all the fields at once. Make a move quicker, and it opens more stops.",
        (
            r"\min \sum_j m_j x_j + \sum_{f,j} u_{fj} z_{fj} + \sum_{p,j} c_{pj} y_{pj}",
            r"\sum_j y_{pj} = 1, \quad y_{pj} \le z_{fj} \le x_j \quad (p \in f)",
        ),
        "$x_j$ opens place $j$, for a move of $m_j$ seconds. $z_{fj}$ lets field $f$ use it, for "
        "a part-empty last sortie $u_{fj}$. $y_{pj}$ serves patch $p$ from it, for that patch's "
        "share $c_{pj}$ of the ways out and home and the turnarounds.",
    ),
    "Playback": LessonStep(
        "Flying it",
        method_steps.playback,
        "Press **Play** on the map, or drag its slider. The sorties are flown one after another "
        "and the sprayed ground fills in. The clock counts time in the air, with slowing for turns "
        "and stopping for each burst.",
        (r"t_{\text{leg}} = \frac{d}{v} + \frac{v}{a}",),
        "A leg of length $d$ from rest to rest, long enough to reach speed $v$ at acceleration "
        "$a$.",
    ),
}
