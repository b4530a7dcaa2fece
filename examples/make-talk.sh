#!/usr/bin/env bash
# Makes talk.mp4, a spoken slide show about an invented town library.
# Needs an ffmpeg with the flite and drawtext filters, such as Debian's, and the DejaVu Sans font.
set -euo pipefail

output="$(cd "$(dirname "$0")" && pwd)/talk.mp4"
work="$(mktemp -d)"
trap 'rm -rf "$work"' EXIT
cd "$work"

slides=0
run() { ffmpeg -nostdin -v error -y "$@"; }

# slide TITLE BULLETS SENTENCE...
slide() {
  slides=$((slides + 1))
  printf '%s' "$1" >title.txt
  printf '%s' "$2" >bullets.txt
  shift 2

  # flite barely pauses between sentences, so each is spoken alone and followed by silence.
  local sentence
  for sentence in "$@"; do
    printf '%s' "$sentence" >sentence.txt
    run -f lavfi -i flite=textfile=sentence.txt:voice=rms -af adelay=200,apad=pad_dur=0.4 -ar 16000 -ac 1 -f s16le -
  done >speech.pcm

  # Whole seconds keep the slides and the speech in step.
  local seconds=$(($(wc -c <speech.pcm) / 32000 + 1))
  run -f s16le -ar 16000 -ac 1 -i speech.pcm -af "apad=whole_dur=$seconds" -f s16le - >>talk.pcm

  local text='drawtext=font=DejaVu Sans:expansion=none:x=60'
  run -f lavfi -i "color=0xf7f4ec:size=960x540:rate=2:duration=$seconds" -vf "
    drawbox=h=120:color=0x1f3a5f:t=fill,
    $text:y=40:textfile=title.txt:fontsize=44:fontcolor=white,
    $text:y=185:textfile=bullets.txt:fontsize=34:fontcolor=0x202020:line_spacing=40" \
    -c:v ffv1 "$slides.mkv"
  echo "file $slides.mkv" >>slides.txt
}

slide 'Town Library Committee' \
  $'Spring briefing\nRepairs, hours and programs\nMeeting room B' \
  'Good evening, and welcome to the spring briefing of the town library committee.' \
  'Tonight we will cover the past year, the repairs to the building, the new opening hours, and our plans for the summer.' \
  'The minutes of the winter meeting were accepted without changes.' \
  'There will be time for questions at the end.'

slide 'The year in numbers' \
  $'Visits: 84,000\nNew members: 1,200\nMost borrowed subject: gardening' \
  'Last year the library had eighty four thousand visits, which is twelve percent more than the year before.' \
  'Twelve hundred people signed up for a new card.' \
  'Loans of electronic books doubled, while loans of music discs fell by half.' \
  'Saturday morning is still the busiest time of the week.'

slide 'Roof repair' \
  $'Approved: $240,000\nWork starts June 9\nWarranty: 25 years' \
  'Now to the building.' \
  'During the storms in January, water came through the roof and ruined about three hundred books in the history room.' \
  'The committee approved a budget of two hundred and forty thousand dollars to replace the roof.' \
  'The vote was six to one.' \
  'Work starts on the ninth of June and should take eight weeks.'

slide 'While the work goes on' \
  $'Upper floor closed\nUse the garden entrance\nFree parking on Mill Street' \
  'The upper floor will be closed while the builders are here.' \
  'The history collection will move to the basement of the town hall, where you can see it by appointment.' \
  'Anyone who uses a wheelchair should come in through the garden, where we are building a new ramp.' \
  'The ground floor stays open, but please expect some noise in the mornings.'

slide 'Hours and fees' \
  $'Sundays from September: noon to 5 pm\nNo more late fees\nPrinting: 10 cents a page' \
  'In our survey, the most common request was for longer hours on the weekend.' \
  'So from September, the library will open on Sundays, from noon until five.' \
  'We will hire two part time assistants to cover those hours.' \
  'We are also ending fines for late books, because collecting them cost more than they brought in.'

slide 'Summer programs' \
  $'Reading challenge: ages 6 to 12\nComputer classes on Tuesdays\nWi-Fi network: LibraryGuest' \
  'The summer reading challenge for children begins on the first of July.' \
  'Every child who finishes ten books will get a free ticket to the swimming pool.' \
  'For older residents, volunteers will teach a computer class every Tuesday afternoon.' \
  'A state grant has paid for fifteen new laptops, which members can borrow for a week.'

slide 'Mobile library' \
  $'Decision postponed to October\nElectric van: $95,000\nPresent van: 180,000 miles' \
  'One question is still open.' \
  'The van that takes books to the farms and villages is nineteen years old, and it broke down four times last winter.' \
  'The decision on buying an electric van was postponed until October, because only one supplier has sent us a price.' \
  'Until then, volunteers will deliver books to people who cannot leave their homes.'

slide 'Next steps' \
  $'Book sale: May 17\nNext meeting: October 14, 7 pm\nComments: front desk, extension 204' \
  'Finally, the annual book sale is on the seventeenth of May, and the money will go toward new furniture for the reading room.' \
  'Please bring your donations by the end of April, but no magazines or old encyclopedias.' \
  'The committee also has two empty seats, and any resident over eighteen may apply.' \
  'Our next meeting is on the fourteenth of October, and everyone is welcome.' \
  'Thank you for coming, and good night.'

run -f concat -i slides.txt -f s16le -ar 16000 -ac 1 -i talk.pcm \
  -c:v libx264 -preset veryslow -tune stillimage -crf 30 -g 10 -pix_fmt yuv420p \
  -c:a aac -b:a 34k -movflags +faststart -map_metadata -1 -fflags +bitexact "$output"
echo "Wrote $output"
