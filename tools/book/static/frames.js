// Shows the frame that a lesson's slider points to.
document.addEventListener("input", ({ target }) => {
  const player = target.closest(".frames");
  player?.querySelectorAll("figure").forEach((frame, k) => {
    frame.hidden = k !== Number(target.value);
    if (!frame.hidden) player.querySelector("output").value = frame.dataset.value;
  });
});
